import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { ENGLISH_STOP_WORDS } from "../../shared/prices/terms/stop-words.js";
import { cliOutput } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { parseJsonLines } from "../support/json-lines.js";
import { groupBy } from "../support/verifier/history.js";

const DATA = join(requiredVariable("REFERENCE_DIR"), "data");
const rowsOf = (path) => parse(readFileSync(join(DATA, path)), { columns: true });

it("all nine NIST sets have their certified mean and deviation, to nine digits", async () => {
  const sets = rowsOf("nist/certified.csv");
  const lines = sets.flatMap(({ name }) =>
    readFileSync(join(DATA, `nist/${name}.values.txt`), "utf8")
      .match(/\S+/g)
      .map((value) => `${name},${value}\n`),
  );
  const stats = parseJsonLines(
    await cliOutput(["run", "-", "--emit", "stats"], { stdin: `key,price\n${lines.join("")}` }),
  );
  expect(sets).toHaveLength(9);
  for (const { name, n, mean, sample_sd } of sets) {
    const own = stats.find(({ key }) => key === name);
    expect(own.count, name).toBe(Number(n));
    expect(Math.abs(own.mean / mean - 1), name).toBeLessThan(1e-9);
    expect(Math.abs(own.sampleStdev / sample_sd - 1), name).toBeLessThan(1e-9);
  }
});

it("the summary of Berlin's listings has the price per room type, and the words that move it", async () => {
  const file = "listings/airbnb_berlin.csv";
  const summary = await cliOutput(["run", join(DATA, file), "--text-field", "name", "--group-field", "room_type"]);
  const tableUnder = (title) =>
    summary
      .split("\n\n")
      .find((table) => table.startsWith(title))
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split(/ {2,}/));
  const figure = (cell) => Number(cell.replace(/[,%]/g, ""));
  const rounded = (value, digits) => Number(value.toPrecision(digits));
  const sumOf = (values) => values.reduce((a, b) => a + b, 0);
  const listings = rowsOf(file).map((row) => ({ ...row, price: Number(row.price) }));

  const groups = [["(all)", listings], ...groupBy(listings, (row) => row.room_type)].map(([group, rows]) => {
    const prices = rows.map(({ price }) => price);
    const mean = sumOf(prices) / prices.length;
    const stdev = Math.sqrt(sumOf(prices.map((price) => (price - mean) ** 2)) / prices.length);
    return [group, prices.length, Math.min(...prices), Math.max(...prices), rounded(mean, 7), rounded(stdev, 7)];
  });
  expect(tableUnder("GROUP").map(([group, ...cells]) => [group, ...cells.map(figure)])).toEqual(
    groups.sort((a, b) => b[1] - a[1]),
  );

  const segmenter = new Intl.Segmenter("en", { granularity: "word" });
  const uses = listings.flatMap((listing) =>
    [...segmenter.segment(listing.name.toLowerCase().normalize().replaceAll("’", "'"))]
      .filter(({ segment, isWordLike }) => isWordLike && !ENGLISH_STOP_WORDS.includes(segment))
      .map(({ segment }) => ({ word: segment, listing })),
  );
  const [count, total] = [listings.length, sumOf(listings.map(({ price }) => price))];
  const words = [...groupBy(uses, ({ word }) => word)].map(([word, own]) => {
    const prices = [...new Set(own.map(({ listing }) => listing))].map(({ price }) => price);
    const gap = sumOf(prices) / prices.length - (total - sumOf(prices)) / (count - prices.length);
    return { word, occurrences: own.length, percent: prices.length < 2 ? 0 : (100 * gap) / (total / count) };
  });
  const topBy = (score) => words.toSorted((a, b) => score(b) - score(a) || (a.word < b.word ? -1 : 1)).slice(0, 10);
  const shown = (column) => tableUnder("RAISE THE PRICE").map((cells) => [cells[column], figure(cells[column + 1])]);
  const shift = ({ word, percent }) => [word, rounded(percent, 3)];
  expect(shown(0)).toEqual(topBy(({ percent }) => percent).map(shift));
  expect(shown(2)).toEqual(topBy(({ percent }) => -percent).map(shift));
  expect(shown(4)).toEqual(topBy(({ occurrences }) => occurrences).map(({ word, occurrences }) => [word, occurrences]));
});
