import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cliOutput } from "../../support/cli.js";
import { parseJsonLines } from "../../support/json-lines.js";
import { ROOT } from "../../support/manual.js";

/** The date, open, close and count of each daily candle. */
async function daysOf(example: string, rows: string[]) {
  const config = join(ROOT, "docs/examples", `${example}.yaml`);
  const args = ["run", "-", "--config", config, "--emit", "candles", "--max-invalid", "off"];
  return parseJsonLines(await cliOutput(args, { stdin: rows.join("\n") }))
    .filter(({ interval }) => interval === "1d")
    .map(({ date, open, close, count }) => [date, open, close, count]);
}

describe("the example for", { timeout: 30_000 }, () => {
  it("US equities has the regular session and its closing auction, and no price of zero", async () => {
    const days = await daysOf("us-equities", [
      "key,time,price",
      "IBM,2024-07-08 09:29:59,99",
      "IBM,2024-07-08T13:30:00Z,100",
      "IBM,2024-07-08 12:00:00,0",
      "IBM,2024-07-08 16:01:00,101",
      "IBM,2024-07-08 16:30:00,102",
    ]);
    expect(days).toEqual([["2024-07-08", 100, 101, 2]]);
  });

  it("crypto turns the day at midnight in UTC, also at a weekend", async () => {
    const days = await daysOf("crypto", [
      "key,time,price",
      "BTC,2024-07-06T00:00:00Z,100",
      "BTC,2024-07-06T23:59:59Z,101",
      "BTC,2024-07-07T00:00:00Z,102",
    ]);
    expect(days).toEqual([
      ["2024-07-06", 100, 101, 2],
      ["2024-07-07", 102, 102, 1],
    ]);
  });

  it("FX takes the midpoint, and turns the day at 17:00 in New York, in winter and in summer", async () => {
    const days = await daysOf("fx", [
      "key,time,bid,ask",
      "EURUSD,2024-03-08T21:59:59Z,1.0930,1.0932",
      "EURUSD,2024-03-09T12:00:00Z,1.0900,1.0990",
      "EURUSD,2024-03-10T21:00:00Z,1.0940,1.0944",
      "EURUSD,2024-03-11T20:59:59Z,1.0920,1.0921",
      "EURUSD,2024-03-11T21:00:00Z,1.0924,1.0926",
    ]);
    expect(days).toEqual([
      ["2024-03-08", 1.0931, 1.0931, 1],
      ["2024-03-11", 1.0942, 1.09205, 2],
      ["2024-03-12", 1.0925, 1.0925, 1],
    ]);
  });
});
