import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { cliOutput } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { parseJsonLines } from "../support/json-lines.js";

const DATA = join(requiredVariable("REFERENCE_DIR"), "data");
const FILES = ["exports", "exports/made-up"].flatMap((folder) =>
  JSON.parse(readFileSync(join(DATA, folder, "expected.json"), "utf8")).map((wanted) => ({ ...wanted, folder })),
);
const DAMAGED = "excel_damaged_close.csv";
const changesOf = async (path, ...flags) =>
  parseJsonLines(await cliOutput(["run", join(DATA, path), "--emit", "changes", ...flags]));

it.each(FILES)("reads $file", async ({ folder, file, key, time, price, priced_events, price_sum }) => {
  const flags = file === DAMAGED ? ["--price-field", "close_price"] : [];
  const changes = await changesOf(join(folder, file), ...flags);
  expect(changes).toHaveLength(priced_events);
  expect(changes.reduce((sum, change) => sum + change.price, 0)).toBeCloseTo(Number(price_sum), 6);
  const first = { key: key ?? file.replace(/\..*/, ""), time: Date.parse(time), price: Number(price) };
  expect(changes).toContainEqual(expect.objectContaining(first));
});

it("refuses the damaged column, and names the flag that works", async () => {
  await expect(changesOf(`exports/made-up/${DAMAGED}`)).rejects.toThrow(/"close".*--price-field: "close_price"/);
});

it("reads the trades in Parquet as it does those in CSV", async () => {
  const changes = await changesOf("markets/binance_btcusdt_trades_20210108.parquet", "--key", "BTCUSDT");
  expect(changes).toHaveLength(2001);
  expect(changes).toEqual(await changesOf("markets/ids_binance_btcusdt_20210108.csv"));
});

it.each([
  [[], 39432.99],
  [["--price-field", "mid"], 39433.305],
])("reads the quotes in Parquet with %j", async (flags, price) => {
  const changes = await changesOf("markets/binance_btcusdt_quotes_20210108.parquet", ...flags);
  expect(changes).toHaveLength(451);
  expect(changes[0]).toMatchObject({ key: "BTC/USDT", time: Date.parse("2021-01-08T00:00:01.076Z"), price });
});
