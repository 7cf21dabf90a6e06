// Input that is in time order for each key, and its right results. The tests on Kafka and in memory share it.
import { Pipeline } from "pricestream";
import { expect } from "vitest";
import { atSecond } from "./inputs/notation.js";

export const PARTITIONS = 4;
export const WINDOW = "10s";
const WINDOW_MS = 10_000;

const range = (length: number) => Array.from({ length }, (_, n) => n);
const countsOf = (windows) => windows.map(({ start, count }) => [start, count]);

/** The start of a window that is at least `seconds` ago, so that live input can be published all at once. */
export const windowStartAgo = (seconds: number) => Math.floor((Date.now() - seconds * 1000) / WINDOW_MS) * WINDOW_MS;

/** Rising prices, 1 s apart, with no Kafka key, sent to the partitions in turn. */
export const noKafkaKey = {
  messages: range(40).map((n) => ({
    partition: n % PARTITIONS,
    value: JSON.stringify({ key: "A", price: 100 + n, time: atSecond(n) }),
  })),
  check({ rejects, windows, stats }) {
    expect(rejects).toEqual([]);
    expect(countsOf(windows)).toEqual([0, 10, 20, 30].map((second) => [atSecond(second), 10]));
    expect(stats.at(-1)).toMatchObject({ count: 40, ups: 39, last: 139 });
  },
};

/** Live prices from `startMs` on, 1 s apart by their Kafka timestamps. The third one's own time is 50 s ahead. */
export function oneClockAhead(startMs: number, { isKeyed }) {
  return {
    messages: range(30).map((n) => {
      const timestamp = startMs + n * 1000;
      const value = JSON.stringify({ key: "A", price: 100 + n, time: timestamp + (n === 2 ? 50_000 : 0) });
      return { ...(isKeyed ? { key: "A", partition: 0 } : { partition: n % PARTITIONS }), timestamp, value };
    }),
    check({ rejects, changes, windows, stats }) {
      expect(rejects).toEqual([]);
      expect(changes.filter(({ outOfOrder }) => outOfOrder)).toEqual([]);
      expect(stats.at(-1)).toMatchObject({ count: 30, last: 129 });
      // The early price counts in the window of its own time.
      expect(countsOf(windows)).toEqual([
        [startMs, 9],
        [startMs + 10_000, 10],
        [startMs + 20_000, 10],
        [startMs + 50_000, 1],
      ]);
    },
  };
}

/** Live rising prices of three keys from `startMs` on. It lasts long enough for windows of FAST to close as well. */
export function oneKeyAhead(startMs: number) {
  return {
    messages: range(55).flatMap((n) =>
      ["A", "B", "FAST"].map((key, partition) => {
        const timestamp = startMs + n * 1000;
        const time = timestamp + (key === "FAST" ? 30_000 : 0);
        return { key, partition, timestamp, value: JSON.stringify({ key, price: 100 + n, time }) };
      }),
    ),
    /** Takes the rows of `.rankings`, of which the last is the newest. */
    check(rankings, when: string) {
      const movers = rankings.findLast(({ ranking }) => ranking === "movers").top.map(({ key }) => key);
      expect.soft(movers, when).toEqual(expect.arrayContaining(["A", "B"]));
    },
  };
}

/** Counts in `1s` by key, and then sums those counts in `1s` over all keys. */
export function windowOfWindows() {
  const app = new Pipeline("totals");
  const sum = { window: "1s", reduce: (a, b) => a + b };
  const sink = app
    .source("ticks", { time: (tick) => tick.time })
    .keyBy((tick) => tick.key)
    .map(() => 1)
    .reduceByKeyAndWindow(sum)
    .map(({ value }) => value)
    .keyBy(() => "all")
    .reduceByKeyAndWindow(sum)
    .map(({ start, value }) => [start, value])
    .to("totals");
  // The first window of B closes only at the last tick, long after that of A.
  const ticks = "A@0 B@0.001 A@1 A@2 A@3 A@4 A@5 B@5.001".split(" ").map((entry) => {
    const [key, second] = entry.split("@");
    return { key, time: atSecond(Number(second)) };
  });
  return { app, sink, ticks, expected: [2, 1, 1, 1, 1, 2].map((total, second) => [atSecond(second), total]) };
}
