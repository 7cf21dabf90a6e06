import { Literal, member, writeMember, writeString } from "../../shared/bytes/json.js";
import type { OutlierResult, StatsResult } from "../../shared/prices/results.js";
import { jsonResult, type Result } from "../../shared/stage/topics.js";

export interface Change {
  readonly key: string;
  readonly time: number;
  readonly price: number;
  /** NaN for a key's first event, and for one out of order. */
  readonly previous: number;
  /** NaN for an event out of order. */
  readonly change: number;
}

const KEY = new Literal('{"key":');
const [TIME, PRICE, PREVIOUS, CHANGE] = ["time", "price", "previous", "change"].map(member);
const [UP, DOWN, FLAT] = ["up", "down", "flat"].map((direction) => new Literal(`,"direction":"${direction}"}`));
const OUT_OF_ORDER = new Literal(',"direction":null,"outOfOrder":true}');

export const CHANGES: Result<Change> = {
  kind: "result",
  name: "changes",
  writeJson(writer, { key, time, price, previous, change }) {
    KEY.write(writer);
    writeString(writer, key);
    writeMember(writer, TIME, time);
    writeMember(writer, PRICE, price);
    writeMember(writer, PREVIOUS, previous);
    writeMember(writer, CHANGE, change);
    (Number.isNaN(change) ? OUT_OF_ORDER : price > previous ? UP : price < previous ? DOWN : FLAT).write(writer);
  },
};

export const STATS = jsonResult<StatsResult>("stats", { compacted: true });
export const OUTLIERS = jsonResult<OutlierResult>("outliers");
