import { Literal, member, writeMember, writeRoundedMember, writeString } from "../../shared/bytes/json.js";
import { approximateRatio } from "../../shared/exact/ratio.js";
import type { Result } from "../../shared/stage/topics.js";
import type { WindowSpec } from "../../shared/time/window-spec.js";
import type { Range, Totals } from "./candle.js";

export interface ClosedWindow {
  readonly key: string;
  readonly spec: WindowSpec;
  readonly end: number;
  readonly totals: Totals;
  readonly range: Range;
}

const KEY = new Literal('{"key":');
const [WINDOW, START, END, COUNT, NET_CHANGE] = ["window", "start", "end", "count", "netChange"].map(member);
const [UPS, DOWNS, FLATS, TREND] = ["ups", "downs", "flats", "trend"].map(member);
const [OPEN, HIGH, LOW, CLOSE] = ["open", "high", "low", "close"].map(member);
const [MEAN, STDEV, VOLUME, VWAP] = ["mean", "stdev", "volume", "vwap"].map(member);
const CLOSING_BRACE = 0x7d;

export const WINDOWS: Result<ClosedWindow> = {
  kind: "result",
  name: "windows",
  writeJson(writer, { key, spec, end, totals, range }) {
    const { prices, ups, downs, flats } = totals;
    KEY.write(writer);
    writeString(writer, key);
    WINDOW.write(writer);
    writeString(writer, spec.label);
    writeMember(writer, START, end - spec.sizeMs);
    writeMember(writer, END, end);
    writeMember(writer, COUNT, prices.count);
    writeMember(writer, NET_CHANGE, totals.netChange.toNumber());
    writeMember(writer, UPS, ups);
    writeMember(writer, DOWNS, downs);
    writeMember(writer, FLATS, flats);
    writeMember(writer, TREND, ups - downs - flats);
    writeMember(writer, OPEN, range.open);
    writeMember(writer, HIGH, range.high);
    writeMember(writer, LOW, range.low);
    writeMember(writer, CLOSE, range.close);
    writeRoundedMember(writer, MEAN, prices.mean());
    writeRoundedMember(writer, STDEV, prices.stdev());
    writeMember(writer, VOLUME, totals.volume.toNumber());
    writeRoundedMember(writer, VWAP, approximateRatio(totals.turnover, totals.volume));
    writer.int8(CLOSING_BRACE);
  },
};
