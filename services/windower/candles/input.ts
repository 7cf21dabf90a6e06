// What the windower passes on to the candle maker.
import { type Codec, listOf } from "../../../shared/bytes/codec.js";
import { Rows, Run } from "../../../shared/engine/stage/runs.js";
import { MOVE_COLUMNS, type MoveMessage, type MoveRun, MOVES } from "../../../shared/prices/messages/moves.js";

/** Says that a key had events up to this time while candles were off. */
export class Missed {
  constructor(
    readonly key: string,
    readonly until: number,
  ) {}
}

/** A run has no early move. The candle maker moves its `start` as it goes, so a commit stores only the rest. */
export type CandleInput = MoveMessage | MoveRun | Missed;

const Kind = { move: 0, run: 1, missed: 2 } as const;
const movesCodec = listOf(MOVES.codec);

function runOf(key: string, moves: MoveMessage[]): MoveRun {
  const rows = new Rows(MOVE_COLUMNS.names, moves.length + 1);
  moves.forEach((move, row) => MOVE_COLUMNS.write(move, rows.named, row));
  return new Run(key, rows, 0, moves.length);
}

export const CANDLE_INPUT: Codec<CandleInput> = {
  version: MOVES.codec.version,
  write(writer, input) {
    if (input instanceof Run) {
      writer.int8(Kind.run);
      writer.text(input.key);
      movesCodec.write(writer, input.values(MOVE_COLUMNS));
    } else if (input instanceof Missed) {
      writer.int8(Kind.missed);
      writer.text(input.key);
      writer.double(input.until);
    } else {
      writer.int8(Kind.move);
      MOVES.codec.write(writer, input);
    }
  },
  read(reader) {
    const kind = reader.int8();
    if (kind === Kind.move) return MOVES.codec.read(reader);
    const key = reader.text();
    return kind === Kind.run ? runOf(key, movesCodec.read(reader)) : new Missed(key, reader.double());
  },
  // The windower keeps none of them, and a run's rows last until the later operators have finished.
  copySmall: (input) => input,
};
