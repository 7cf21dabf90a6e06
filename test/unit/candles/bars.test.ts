import { Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { noCounts } from "../../../services/producer/files/counts.js";
import { readInput } from "../../../services/producer/files/read-input.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { cliOutput } from "../../support/cli.js";

const LAYOUT = { measure: [], timezone: "UTC", maxFuture: 1000, candles: ["1m"] };

/** Each event's bar and price, or its reject. */
function parsed(json: string, flags = {}, standard = false) {
  const outcomes = [];
  createMessageParser({ ...LAYOUT, ...flags })({ ...textMessage("A", json), standard }, Date.now(), {
    event: ({ bar = [], price }) => outcomes.push([...bar, price].join("/")),
    blank() {},
    reject: (reason, detail) => outcomes.push(`${reason}: ${detail}`),
  });
  return outcomes[0];
}

/** What a pipeline with candles gets from `produce` with these flags, and what `produce` says. */
async function produced(text: string, flags = {}) {
  const source = { name: "bars.csv", repeatable: true, chunks: () => Readable.from([Buffer.from(text)]) };
  const [events, said] = [[], []];
  const onReject = ({ detail }) => said.push(detail);
  const options = {
    ...LAYOUT,
    candles: [],
    maxInvalid: 1,
    say() {},
    onReject,
    onUnusedBars: (advice) => said.push(advice),
    ...flags,
  };
  for await (const { rows } of readInput({ source, readingTimeMs: Date.now }, options, noCounts())) {
    for (const { json } of rows) events.push(parsed(json, {}, true));
  }
  return { events, said };
}

describe("a message", () => {
  it.each([
    ['{"open":2,"high":"4","low":1,"close":3}', { bars: true }, "2/4/1/3"],
    ['{"Open":2,"High":4,"Low":1,"price":3}', { bars: true }, "2/4/1/3"],
    ['{"k":{"open":2,"high":4,"low":1,"c":3}}', { bars: true, priceField: "k.c" }, "2/4/1/3"],
    ['{"open":2,"high":null,"low":"","close":3}', { bars: true }, "2/3/2/3"],
    ['{"open":null,"close":null}', { bars: true }, "NaN"],
    ['{"open":2,"high":"up","low":1,"close":3}', { bars: true }, 'bad-price: high "up" is not a finite number'],
    ['{"price":3}', { bars: true }, 'bad-price: no "open" field, which --bars needs'],
    // A ticker has the day's open, high and low.
    ['{"open":2,"high":4,"low":1,"price":3}', {}, "3"],
    ['{"open":"?","close":3}', { bars: true, candles: [] }, "3"],
  ])("%s with %j gives %s", (json, flags, expected) => {
    expect(parsed(json, flags)).toBe(expected);
  });
});

describe("a file needs no flag", () => {
  it.each([
    "time,open,high,low,close\n2024-01-08T10:00,2,4.5,1,3",
    "<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\n2024.01.08\t10:00:00\t2\t4.5\t1\t3",
    "Datum;Schlusskurs;Eröffnung;Hoch;Tief\n28.01.2024;3,00;2,00 €;4,500;1",
    "Date,Close/Last,Open,High,Low\n01/28/2024,$3,$2,$4.50,$1",
    "Date,Price,Open,High,Low\n2024-01-08,3,2,4.5,1",
    "time,open_usd,high_usd,low_usd,close_usd\n1700000000,2,4.5,1,3",
    "date,A.Open,A.High,A.Low,A.Close\n2024-01-08,2,4.5,1,3",
    "2024-01-08,2,4.5,1,3,100",
    '{"time":1700000000,"open":2,"high":"4.5","low":1,"close":3}',
  ])("for %j", async (text) => {
    expect((await produced(`${text}\n`)).events).toEqual(["2/4.5/1/3"]);
  });

  it("for the rows that are read from their bytes either", async () => {
    const { events } = await produced(`time,low,close,high,open\n${"1700000000,1.25,3.5,4.5,\n".repeat(1000)}`);
    expect(events).toEqual(Array(1000).fill("3.5/4.5/1.25/3.5"));
  });
});

it.each([
  "time,last,open,high,low\n2024-01-08T10:00,3,2,4,1\n",
  "date,price,open,high,low\n2024-01-08 10:00,3,2,4,1\n",
  "date,adj close,open,high,low\n2024-01-08,3,2,4,1\n",
])("%j holds bars only with --bars, and says so", async (text) => {
  expect(await produced(text, { candles: ["1m"] })).toEqual({
    events: ["3"],
    said: [expect.stringMatching(/"open", "high", "low".*add --bars/)],
  });
  expect(await produced(text, { candles: ["1m"], bars: true })).toEqual({ events: ["2/4/1/3"], said: [] });
});

it("a bad high is refused where the candles are, and nowhere else", async () => {
  const [text, detail] = ["time,open,high,low,close\n1700000000,2,up,1,3\n", 'high "up" is not a finite number'];
  expect((await produced(text)).events).toEqual([`bad-price: ${detail}`]);
  expect(await produced(text, { candles: ["1m"] })).toEqual({ events: [], said: [detail] });
});

it("--bars fails on a file that has none", async () => {
  await expect(produced("time,price\n1700000000,3\n", { bars: true })).rejects.toThrow(
    "no columns for the open, high and low",
  );
});

it("the summary of daily bars suggests an interval, and names the columns that it did not use", async () => {
  const stdin = `Date,Open,High,Low,Close\n${["04", "05", "08", "09"].map((day) => `2024-01-${day},2,4,1,3\n`).join("")}`;
  const summary = await cliOutput(["run", "-"], { stdin });
  expect(summary).toContain("Try --candles 1d or --candles 1w.");
  expect(summary).toContain('"Open", "High", "Low" of stdin were not used. Add --candles');
  const withCandles = await cliOutput(["run", "-", "--candles", "1w"], { stdin });
  expect(withCandles).toMatch(/2 candles[^]*stdin +1w +2024-01-08 +2 +4 +1 +3 /);
  expect(withCandles).not.toContain("--candles");
});
