import { isDeepStrictEqual } from "node:util";
import type { Fault, Row } from "./compare.js";
import { groupBy } from "./history.js";

/** By Redis key, without `PREFIX:view:`. A hash has its fields parsed, and a sorted set is `[score, member]` pairs. */
export type Views = Map<string, unknown>;

/** What the views must hold for these rows of the topics, if no key has expired. */
export function expectedViews({ stats, forming = [], candles = [] }: Record<string, Row[]>, keep = 2000): Views {
  const newestForming = new Map(forming.map((row) => [row.key, row]));
  const views: Views = new Map();
  for (const row of stats) {
    views.set(`stats:${row.key}`, newestForming.has(row.key) ? { ...row, forming: newestForming.get(row.key) } : row);
  }
  for (const [name, rows] of groupBy(candles, (row) => `candles:${row.interval}:${row.key}`)) {
    const newest = new Map(rows.map((row) => [Number(row.start), row]));
    views.set(name, [...newest].sort(([a], [b]) => a - b).slice(-keep));
  }
  return views;
}

export function compareViews(expected: Views, actual: Views): Fault[] {
  return [...new Set([...expected.keys(), ...actual.keys()])].flatMap((name): Fault[] => {
    const [want, got] = [expected.get(name), actual.get(name)];
    if (isDeepStrictEqual(want, got)) return [];
    const detail = `${name} is ${JSON.stringify(got)?.slice(-400)}, not ${JSON.stringify(want)?.slice(-400)}`;
    return [{ result: "views", kind: got ? "wrong" : "lost", detail }];
  });
}
