import { Literal, member, writeKey, writeMember, writeRoundedMember } from "../../shared/bytes/json.js";
import { JsonRows } from "../../shared/bytes/json-rows.js";
import { writeCounters } from "../../shared/prices/messages/counters-json.js";
import type { OutlierResult } from "../../shared/prices/messages/results.js";
import type { ResultColumns } from "../../shared/engine/stage/runs.js";
import type { Result } from "../../shared/engine/stage/topics.js";
import type { KeyState } from "./key-state.js";

export interface Change {
  readonly key: string;
  readonly time: number;
  readonly price: number;
  /** NaN for a key's first event, and for an out-of-order event. */
  readonly previous: number;
  /** NaN for an out-of-order event. */
  readonly change: number;
}

const [TIME, PRICE, PREVIOUS, CHANGE, LAST] = ["time", "price", "previous", "change", "last"].map(member);
const [UP, DOWN, FLAT] = ["up", "down", "flat"].map((direction) => new Literal(`,"direction":"${direction}"}`));
const OUT_OF_ORDER = new Literal(',"direction":null,"outOfOrder":true}');

/** For events that are in order. `direction` is 0 for down, 1 for flat and 2 for up. */
export const CHANGE_COLUMNS: ResultColumns<Change, Exclude<keyof Change, "key"> | "direction"> = {
  names: ["time", "price", "previous", "change", "direction"],
  json: new JsonRows(["time", "price", "previous", "change"], [DOWN, FLAT, UP]),
  read: (key, { time, price, previous, change }, row) => ({
    key,
    time: time[row],
    price: price[row],
    previous: previous[row],
    change: change[row],
  }),
};

export const CHANGES: Result<Change> = {
  kind: "result",
  name: "changes",
  columns: CHANGE_COLUMNS,
  writeJson(writer, { key, time, price, previous, change }) {
    writeKey(writer, key);
    writeMember(writer, TIME, time);
    writeMember(writer, PRICE, price);
    writeMember(writer, PREVIOUS, previous);
    writeMember(writer, CHANGE, change);
    (Number.isNaN(change) ? OUT_OF_ORDER : price > previous ? UP : price < previous ? DOWN : FLAT).write(writer);
  },
};

export const STATS: Result<{ key: string; state: KeyState }> = {
  kind: "result",
  name: "stats",
  compacted: true,
  writeJson(writer, { key, state }) {
    writeKey(writer, key);
    writeMember(writer, TIME, state.time);
    writeMember(writer, LAST, state.last);
    writeCounters(writer, state.counters);
  },
};

const [MEAN, STDEV, SIGMAS, LEVEL, STEP] = ["mean", "stdev", "sigmas", "level", "step"].map(member);
const [DROPPED, KEPT] = [true, false].map((dropped) => new Literal(`,"dropped":${dropped}}`));

export const OUTLIERS: Result<OutlierResult> = {
  kind: "result",
  name: "outliers",
  writeJson(writer, { key, time, price, mean, stdev, sigmas, level, step, dropped }) {
    writeKey(writer, key);
    writeMember(writer, TIME, time);
    writeMember(writer, PRICE, price);
    writeRoundedMember(writer, MEAN, mean ?? NaN);
    writeRoundedMember(writer, STDEV, stdev ?? NaN);
    writeRoundedMember(writer, SIGMAS, sigmas ?? NaN);
    if (level !== undefined) writeMember(writer, LEVEL, level);
    if (step !== undefined) writeMember(writer, STEP, step);
    (dropped ? DROPPED : KEPT).write(writer);
  },
};
