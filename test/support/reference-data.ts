import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect } from "vitest";
import { outputOf } from "./child.js";
import { requiredVariable } from "./environment.js";
import { python } from "./python.js";
import { scratchFolder } from "./scratch-folder.js";

export const referenceFile = (path: string): string => join(requiredVariable("REFERENCE_DIR"), path);
export const EQUITIES_FILE = referenceFile("data/trades/equities_aig_bac_ibm_20131007.csv");

/** One day's trades of three stocks, in time order. */
export function equities() {
  return parse(readFileSync(EQUITIES_FILE), { columns: true }).map(({ symbol, time, price, volume }) => ({
    key: symbol,
    time: Date.parse(time),
    price: Number(price),
    volume: Number(volume),
  }));
}

/** Asks check_candles.py, which shares no code with the product and takes its indicators from TA-Lib. */
export async function checkCandles(eventsFile: string, candles: string, flags: string[]) {
  const file = join(scratchFolder(), "candles.jsonl");
  writeFileSync(file, candles);
  const args = [referenceFile("tools/check_candles.py"), eventsFile, file, ...flags];
  expect(await outputOf(python(["talib"]), args, { timeoutMs: 150_000 })).toMatch(/candles 0 faults in [1-9]/);
}
