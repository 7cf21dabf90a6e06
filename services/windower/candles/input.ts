import type { Codec } from "../../../shared/bytes/codec.js";
import { type Move, MOVES } from "../../../shared/prices/messages/moves.js";

/** Says that a key had events up to this time while candles were off. */
export interface Missed {
  readonly key: string;
  readonly missedUntil: number;
}

export type CandleInput = Move | Missed;

/** What the windower passes on to the candle maker. */
export const CANDLE_INPUT: Codec<CandleInput> = {
  version: MOVES.codec.version,
  write(writer, input) {
    writer.int8("missedUntil" in input ? 1 : 0);
    if (!("missedUntil" in input)) return MOVES.codec.write(writer, input);
    writer.text(input.key);
    writer.double(input.missedUntil);
  },
  read: (reader) =>
    reader.int8() === 0 ? MOVES.codec.read(reader) : { key: reader.text(), missedUntil: reader.double() },
  // Nothing changes a move once it is made.
  copySmall: (input) => input,
};
