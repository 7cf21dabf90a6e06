// Each case is made up after a public report about another engine.
import { expect, it } from "vitest";
import { cliOutput } from "../../support/cli.js";
import { atSecond, eventsOf } from "../../support/inputs/notation.js";
import { parseJsonLines, toJsonLines } from "../../support/json-lines.js";
import { builtIn } from "../../support/strict/built-in.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { newestCandles } from "../../support/verifier/candles.js";

const started = (flags: string) => new StrictRuntime(builtIn(flags.split(" ")), { commitsAtWill: false });
const run = async (flags: string, stdin: string, name = "candles") =>
  parseJsonLines(await cliOutput(["run", "-", "--emit", name, ...flags.split(" ")], { stdin }));
/** Rows of `price time`, for one key. */
const csv = (...rows: string[]) => `key,price,time\n${rows.map((row) => `A,${row.replace(" ", ",")}\n`).join("")}`;
const ohlc = ({ open, high, low, close }) => [open, high, low, close].join("/");

it("a stalled feed: the candle that idle time closed is revised", async () => {
  const runtime = started("--candles 10s");
  const events = Array.from({ length: 30 }, (_, i) => ({ key: "A", price: 100 + i, time: atSecond(i) }));
  for (let second = 0; second < 30; second++) {
    if (second < 4 || second >= 16) await runtime.publish(events.slice(second === 16 ? 4 : second, second + 1));
    await runtime.wait(1000);
  }
  expect(runtime.read("candles").filter(({ start }) => start === atSecond(0))).toMatchObject([
    { revision: 0, count: 4, close: 103 },
    { revision: 1, count: 10, close: 109 },
  ]);
});

it("a late trade", async () => {
  expect(await run("--candles 10s", toJsonLines(eventsOf("A", "10@1 11@9 12@12 15@8")))).toMatchObject([
    { start: atSecond(0), revision: 0, count: 2, high: 11 },
    { start: atSecond(0), revision: 1, count: 3, high: 15, close: 11 },
    { start: atSecond(10), revision: 0, previousClose: 11 },
  ]);
});

it("a backfill, after a flush", async () => {
  const runtime = started("--candles 10s --revise 2h");
  await runtime.publish(eventsOf("A", "50@3600"));
  await runtime.flush();
  await runtime.publish(eventsOf("A", "10@0 11@10 12@20"));
  expect(newestCandles(runtime.read("candles"))).toMatchObject([
    { close: 10, previousClose: null, revision: 0 },
    { close: 11, previousClose: 10, revision: 0 },
    { close: 12, previousClose: 11, revision: 0 },
    { close: 50, previousClose: 12, change: 38, revision: 1 },
  ]);
});

it("the local day", async () => {
  const rows = csv("10 2024-01-08T09:30", "11 2024-01-08T15:59", "12 2024-01-08T19:30", "20 2024-01-09T09:30");
  expect(await run("--candles 1d --market-zone America/New_York", rows.replace(/:\d\d$/gm, "$&-05:00"))).toMatchObject([
    { date: "2024-01-08", start: Date.parse("2024-01-08T05:00Z"), count: 3, close: 12 },
    { date: "2024-01-09", open: 20, change: 8 },
  ]);
});

it("weeks and months", async () => {
  const rows = csv("10 2024-01-29", "11 2024-01-30", "12 2024-01-31", "13 2024-02-01", "14 2024-02-02");
  const candles = newestCandles(await run("--candles 1w --candles 1mo", rows));
  expect(candles.map(({ interval, date, open, close }) => [interval, date, open, close])).toEqual([
    ["1mo", "2024-01-01", 10, 12],
    ["1w", "2024-01-29", 10, 14],
    ["1mo", "2024-02-01", 13, 14],
  ]);
});

it("from the open, with the market's zone taken from --timezone", async () => {
  const rows = csv("10 2024-01-08T09:15", "11 2024-01-08T09:40", "12 2024-01-08T10:14");
  expect(await run("--candles 1h --timezone Asia/Kolkata --session 09:15-15:30", rows)).toMatchObject([
    { start: Date.parse("2024-01-08T09:15+05:30"), count: 3, open: 10, close: 12 },
  ]);
});

it("a gap", async () => {
  const candles = await run("--candles 1m --fill 5", csv("10 2024-01-08T10:00", "12 2024-01-08T10:03"));
  expect(candles.map((candle) => `${candle.count} ${ohlc(candle)}`)).toEqual([
    "1 10/10/10/10",
    "0 10/10/10/10",
    "0 10/10/10/10",
    "1 12/12/12/12",
  ]);
});

it("bars of bars", async () => {
  const file = "time,open,high,low,close\n2024-01-08T10:00,10,15,9,11\n2024-01-08T10:01,11,13,7,12\n";
  expect((await run("--candles 5m", file)).map(ohlc)).toEqual(["10/15/7/12"]);
});

it("today's gainers", async () => {
  const days = ["2024-01-03", "2024-01-09", "2024-01-10"];
  const rows = Object.entries({ OLD: [10, 20, 18], NEW: [100, 100, 105] }).flatMap(([key, prices]) =>
    prices.map((price, i) => ({ key, price, time: days[i], volume: price })),
  );
  const dead = [1, 3].map((price) => ({ key: "DEAD", price, time: `2022-01-0${price}`, volume: 1000 }));
  const rankings = await run("--candles 1d", toJsonLines([...rows, ...dead]), "rankings");
  expect(rankings.filter(({ ranking }) => ranking.startsWith("day-"))).toEqual([
    { ranking: "day-gainers", top: [{ key: "NEW", value: 0.05 }] },
    { ranking: "day-losers", top: [{ key: "OLD", value: -0.1 }] },
    {
      ranking: "day-active",
      top: [
        { key: "NEW", value: 105 },
        { key: "OLD", value: 18 },
      ],
    },
  ]);
});

it("a trade too late for one interval is a reject that names it, and counts in the other", async () => {
  const runtime = started("--candles 10s --candles 1h --revise 1m --window 1d");
  await runtime.publish(eventsOf("A", "1@70 2@10 3@9.999"));
  await runtime.flush();
  expect(runtime.read("rejects")).toMatchObject([{ reason: "late", detail: expect.stringContaining("10s candle") }]);
  expect(newestCandles(runtime.read("candles")).map(({ interval, count }) => `${interval} ${count}`)).toEqual([
    "1h 3",
    "10s 1",
    "10s 1",
  ]);
});

it("a candle at the close waits for --after-close, and a trade after that is only counted", async () => {
  const runtime = started("--candles 1m --session 21:00-22:01 --after-close 2m --grace 0s");
  await runtime.publish(eventsOf("A", "1@30 2@179"));
  expect(runtime.read("candles")).toEqual([]);
  await runtime.publish(eventsOf("A", "3@180"));
  expect(runtime.read("candles")).toMatchObject([{ end: atSecond(60), count: 2, close: 2 }]);
  expect(runtime.read("rejects")).toEqual([]);
  expect(runtime.tallies.take()).toContainEqual(expect.objectContaining({ labelValue: "outside-hours", count: 1 }));
});

it("idle time writes flat candles up to --fill, and a flush writes none", async () => {
  const runtime = started("--candles 10s --fill 2");
  await runtime.publish(eventsOf("A", "7@1"));
  await runtime.flush();
  await runtime.wait(19_999);
  expect(runtime.read("candles")).toHaveLength(1);
  await runtime.wait(1);
  expect(runtime.read("candles")).toHaveLength(2);
  await runtime.wait(3_600_000);
  expect(runtime.read("candles").map(({ count, close }) => [count, close])).toEqual([
    [1, 7],
    [0, 7],
    [0, 7],
  ]);
});

it("the forming candle has its indicators as if it closed now", async () => {
  const runtime = started("--candles 10s --candles 1d --indicator sma:3 --fill 1 --grace 1m");
  await runtime.publish(eventsOf("A", "3@1 9@21"));
  expect(runtime.read("candles")).toEqual([]);
  expect(runtime.read("forming")).toMatchObject([
    {
      key: "A",
      time: atSecond(21),
      candles: {
        "10s": { start: atSecond(20), revision: null, change: 6, indicators: { "sma:3": 5 } },
        "1d": { count: 2, high: 9, indicators: { "sma:3": null } },
      },
    },
  ]);
});

it("an early event is in its own candle, and closes no other", async () => {
  const runtime = started("--candles 10s");
  runtime.now = () => atSecond(2);
  await runtime.publish(eventsOf("A", "1@1 9@50 2@2"));
  expect(runtime.read("candles")).toEqual([]);
  await runtime.flush();
  expect(runtime.read("candles")).toMatchObject([
    { count: 2, revision: 0 },
    { close: 9, previousClose: 2 },
  ]);
});
