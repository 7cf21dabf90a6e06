import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { CsvTable } from "../../../services/cli/display/csv.js";
import { cliOutput } from "../../support/cli.js";
import { eventsOf } from "../../support/inputs/notation.js";
import { toJsonLines } from "../../support/json-lines.js";

function rowsOf(name, ...pieces: object[][]) {
  const warnings = [];
  const table = new CsvTable(name, (message) => warnings.push(message));
  return { rows: parse(pieces.map((piece) => table.format(toJsonLines(piece))).join(""), { columns: true }), warnings };
}

it("run prints one row for each candle, with a column for each line of an indicator", async () => {
  const flags = "run - --emit candles --format csv --candles 1s --indicator bbands:2:1 --indicator obv".split(" ");
  expect(await cliOutput(flags, { stdin: toJsonLines(eventsOf("-A", "3@0 -1@1")) })).toBe(
    "key,interval,start,end,date,revision,count,open,high,low,close,volume,vwap,previousClose,change,startUtc," +
      "bbands:2:1.upper,bbands:2:1.middle,bbands:2:1.lower,obv\n" +
      "'-A,1s,1699999200000,1699999201000,2023-11-14,0,1,3,3,3,3,0,,,,2023-11-14 22:00:00,,,,0\n" +
      "'-A,1s,1699999201000,1699999202000,2023-11-14,0,1,-1,-1,-1,-1,0,,3,-4,2023-11-14 22:00:01,3,1,-1,0\n",
  );
});

it.each(["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", '=HYPERLINK("a","b")'])("the text %j stays text", (key) => {
  const { rows } = rowsOf("stats", [{ key, last: -1, measures: { x: { mean: 2 } }, [key]: 1 }]);
  expect(rows).toEqual([{ key: `'${key}`, last: "-1", "measures.x.mean": "2", [`'${key}`]: "1" }]);
});

it("separators, quotes and line breaks stay inside their cell", () => {
  const keys = ["a,b", 'a"b', "a\nb", "a\r=1", "a;=1"];
  expect(
    rowsOf(
      "windows",
      keys.map((key) => ({ key, end: 1 })),
    ).rows.map(({ key }) => key),
  ).toEqual(keys);
  expect(new CsvTable("windows", () => {}).format('{"key":"a;=1"}\n')).toBe('key\n"a;=1"\n');
});

it("a ranking has a row for each place, and a forming message one for each interval", () => {
  const top = [
    { key: "A", value: 2 },
    { key: "B", value: 1 },
  ];
  expect(rowsOf("rankings", [{ ranking: "terms", top: [] }], [{ ranking: "active", top }]).rows).toEqual([
    { ranking: "active", place: "1", key: "A", value: "2" },
    { ranking: "active", place: "2", key: "B", value: "1" },
  ]);
  const candles = { "1m": { interval: "1m", start: 0 }, "1d": { interval: "1d", start: 0 } };
  expect(rowsOf("forming", [{ time: 5, candles }]).rows).toMatchObject([
    { interval: "1m", time: "5" },
    { interval: "1d" },
  ]);
});

it("a field that comes after the header has a column if it is expected, and else a warning", () => {
  const { rows, warnings } = rowsOf(
    "changes",
    [{ key: "A" }],
    [{ key: "A", outOfOrder: true, other: 1 }],
    [{ other: 2 }],
  );
  expect(rows.map(({ outOfOrder }) => outOfOrder)).toEqual(["", "true", ""]);
  expect(warnings).toEqual([expect.stringContaining('"other"')]);
});
