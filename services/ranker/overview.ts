import type { Codec } from "../../shared/bytes/codec.js";
import { Decimal, decimalCodec } from "../../shared/exact/decimal.js";
import { type Leader, leadersCodec } from "../../shared/prices/messages/partials.js";

/** The few values that every ranking needs, stored as one. */
export class Overview {
  /** Over priced events, and over pairs of a term and a price. */
  events = { count: 0, sum: new Decimal() };
  pairs = { count: 0, sum: new Decimal() };
  newestWindowEnd = -Infinity;
  /** By ranking and partition. */
  readonly leaders = new Map<string, Leader[]>();
}

export const overviewCodec: Codec<Overview> = {
  write(writer, overview) {
    for (const { count, sum } of [overview.events, overview.pairs]) {
      writer.number(count);
      decimalCodec.write(writer, sum);
    }
    writer.double(overview.newestWindowEnd);
    writer.uvarint(overview.leaders.size);
    for (const [name, leaders] of overview.leaders) {
      writer.text(name);
      leadersCodec.write(writer, leaders);
    }
  },
  read(reader) {
    const overview = new Overview();
    overview.events = { count: reader.number(), sum: decimalCodec.read(reader) };
    overview.pairs = { count: reader.number(), sum: decimalCodec.read(reader) };
    overview.newestWindowEnd = reader.double();
    for (let count = reader.uvarint(); count > 0; count--)
      overview.leaders.set(reader.text(), leadersCodec.read(reader));
    return overview;
  },
};
