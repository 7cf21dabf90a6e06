import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cliOutput, readResults } from "../../support/cli.js";
import { atSecond } from "../../support/inputs/notation.js";
import { toJsonLines } from "../../support/json-lines.js";
import { scratchFolder } from "../../support/scratch-folder.js";
import { runStrictly } from "../../support/strict/built-in.js";

const comparable = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Gives the results of `run`, having checked that the strict runtime gives the same. */
async function run(rows, flags = []) {
  const out = scratchFolder();
  const events = rows.map((row, n) => ({ key: "A", price: 1, time: atSecond(n), ...row }));
  await cliOutput(["run", "-", "--out", out, ...flags], { stdin: toJsonLines(events) });
  const results = await readResults(out);
  const { results: strict } = await runStrictly(events, flags);
  for (const [name, rows] of Object.entries(strict)) expect(comparable(rows), name).toEqual(comparable(results[name]));
  return results;
}

const priced = (prices) => prices.map((price) => ({ price }));
const ranking = ({ rankings }, name) =>
  Object.fromEntries(rankings.find((row) => row.ranking === name).top.map(({ key, value }) => [key, value]));

it("--measure keeps statistics of other columns, each with its own missing values", async () => {
  const rows = [1, 2, 3, 4, 5, 6, "NaN", 7, 8, 9].map((bid, n) => ({ bid, ...(n < 2 && { book: { depth: "0.1" } }) }));
  const { stats, groups } = await run(rows, ["--measure", "bid", "--measure", "book.depth"]);
  const measures = {
    bid: { count: 9, missing: 1, mean: 5, stdev: expect.closeTo(2.581988897, 9), min: 1, max: 9 },
    "book.depth": { count: 2, missing: 8, sum: 0.2 },
  };
  expect([...stats, ...groups]).toMatchObject([
    { count: 10, measures },
    { group: "*", measures },
  ]);
});

describe("outliers", () => {
  /** Their mean is 10, and their deviation 1. */
  const STEADY = Array.from({ length: 30 }, (_, n) => (n % 2 ? 11 : 9));

  it("are flagged beyond three deviations, after the warm-up, and when there is a deviation", async () => {
    const series = {
      beyond: [...STEADY, 6],
      at: [...STEADY, 13],
      early: [...STEADY.slice(1), 99],
      flat: [...Array(30).fill(1), 99],
    };
    const { outliers, stats } = await run(
      Object.entries(series).flatMap(([key, prices]) => prices.map((price) => ({ key, price }))),
    );
    expect(outliers).toEqual([
      { key: "beyond", time: atSecond(30), price: 6, mean: 10, stdev: 1, sigmas: 4, dropped: false },
    ]);
    expect(stats.find(({ key }) => key === "beyond")).toMatchObject({ count: 31, min: 6, outliers: 1 });
  });

  it("that are dropped reach no other result", async () => {
    const results = await run([...priced(STEADY), { price: 99, text: "spike" }, { price: 10 }], ["--outliers", "drop"]);
    expect(results.outliers).toMatchObject([{ price: 99, dropped: true }]);
    expect(results.changes.slice(30)).toMatchObject([{ price: 10, previous: 11 }]);
    expect([...results.stats, ...results.groups]).toMatchObject(Array(2).fill({ count: 31, max: 11, outliers: 1 }));
    expect(Math.max(...results.windows.map(({ high }) => high))).toBe(11);
    expect(ranking(results, "terms")).toEqual({});
  });

  it("are kept after ten drops in a row, until a price is in range again", async () => {
    const { outliers } = await run(priced([...STEADY, ...Array(12).fill(99), 10, 9999]), ["--outliers", "drop"]);
    expect(outliers.map(({ dropped }) => dropped)).toEqual([...Array(10).fill(true), false, false, true]);
  });

  it("of the change catch a jump that stays within the range of prices", async () => {
    const climb = Array.from({ length: 40 }, (_, n) => n);
    const { outliers } = await run(priced([...climb, 20]), ["--outlier-on", "change"]);
    expect(outliers).toMatchObject([{ price: 20, mean: 39 / 40 }]);
  });
});

describe("terms", () => {
  const listings = [
    { text: "Split Business Split", price: 1 },
    { text: "Need business", price: 2 },
  ];
  const flags = ["--min-term-count", "1", "--stop-words", "none"];

  it.each([
    ["pairs", 4 / 9],
    ["events", 2 / 3],
  ])("shift the price against the totals over %s", async (baseline, shift) => {
    const results = await run(listings, [...flags, "--shift-baseline", baseline]);
    expect(ranking(results, "shift-up")).toEqual({ need: shift });
    expect(ranking(results, "shift-down")).toEqual({ split: -shift });
    expect(ranking(results, "terms")).toEqual({ business: 2, split: 2, need: 1 });
  });

  it("are words in any script, without English stop words", async () => {
    const texts = ["The CAFÉ, isn’t it? cafe\u0301!", "Рост цен: рост", "東京の価格", "बाज़ार 🚀"];
    const results = await run(texts.map((text) => ({ text })));
    expect(ranking(results, "terms")).toEqual({
      café: 2,
      рост: 2,
      цен: 1,
      東京: 1,
      の: 1,
      価格: 1,
      ["बाज़ार".normalize()]: 1,
    });
  });

  it("leave out the words of --stop-words FILE, as Windows saves it, and no others", async () => {
    const file = join(scratchFolder(), "stop.txt");
    writeFileSync(file, "\ufeffMit\r\nFÜR\r\n", "utf16le");
    const results = await run([{ text: "Zimmer mit Balkon für the" }], ["--stop-words", file]);
    expect(ranking(results, "terms")).toEqual({ balkon: 1, the: 1, zimmer: 1 });
  });
});
