import type { Codec } from "../../shared/bytes/codec.js";
import { Decimal, decimalCodec } from "../../shared/exact/decimal.js";
import { type Leader, leadersCodec } from "../../shared/prices/messages/partials.js";

/** The few values that the rankings share. They are stored as one entry. */
export class Overview {
  /** Count and sum of prices. `events` counts each priced event once, and `pairs` once for each distinct term in it. */
  events = { count: 0, sum: new Decimal() };
  pairs = { count: 0, sum: new Decimal() };
  newestWindowEnd = -Infinity;
  /** The newest trading date of any daily candle, in days since 1970. */
  newestDay = -Infinity;
  /** Each partition's top keys, by `<ranking>/<partition>`. */
  readonly leaders = new Map<string, Leader[]>();
}

export const overviewCodec: Codec<Overview> = {
  version: 2,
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
    writer.number(overview.newestDay);
  },
  read(reader) {
    const overview = new Overview();
    overview.events = { count: reader.number(), sum: decimalCodec.read(reader) };
    overview.pairs = { count: reader.number(), sum: decimalCodec.read(reader) };
    overview.newestWindowEnd = reader.double();
    for (let count = reader.uvarint(); count > 0; count--)
      overview.leaders.set(reader.text(), leadersCodec.read(reader));
    if (reader.version >= 2) overview.newestDay = reader.number();
    return overview;
  },
};
