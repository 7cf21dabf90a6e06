import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { readBody } from "../../../services/producer/files/inputs.js";
import { OPTIONS, read } from "../../support/read-file.js";

const EVENTS = [
  { key: "Café", price: 1234.5, time: Date.UTC(2024, 0, 2, 18), volume: 1200 },
  { key: "Café", price: -1.5, time: Date.UTC(2024, 0, 31, 6), volume: 5 },
];
const CSV = "symbol,date,price,volume\nCafé,2024-01-02 18:00,1234.5,1200\nCafé,2024-01-31 06:00,-1.5,5\n";
const LINES = EVENTS.map((event) => JSON.stringify(event)).join("\n");
const dated = (a, b) => CSV.replace("2024-01-02 18:00", a).replace("2024-01-31 06:00", b);
const zip = (files) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([name, data]) => [name, Buffer.from(data)]))));

function workbook(...sheets) {
  const cell = (value) =>
    typeof value === "string"
      ? `<c t="inlineStr"><is><t>${value}</t></is></c>`
      : `<c s="${Number(value > 4e4)}"><v>${value}</v></c>`;
  const each = (write) => sheets.map(write).join("");
  return zip({
    "xl/workbook.xml": `<workbook>${each((_, n) => `<sheet name="S${n}" r:id="r${n}"/>`)}</workbook>`,
    "xl/_rels/workbook.xml.rels": `<all>${each((_, n) => `<Relationship Id="r${n}" Target="${n}.xml"/>`)}</all>`,
    "xl/styles.xml": '<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>',
    ...Object.fromEntries(
      sheets.map((rows, n) => [
        `xl/${n}.xml`,
        `<s>${rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("")}</s>`,
      ]),
    ),
  });
}
const SHEET = [
  ["Symbol", "Date", "Close", "Volume"],
  ["Café", 45293.75, 1234.5, 1200],
  ["Café", 45322.25, -1.5, 5],
];

const KINDS = Object.entries({
  CSV,
  "JSON Lines": LINES,
  "pretty JSON": JSON.stringify(EVENTS, null, 2),
  "an API's answer": JSON.stringify({ data: EVENTS }, null, 2),
  "a workbook with notes": workbook([["Notes"]], [["Title"], ...SHEET]),
  gzip: gzipSync(CSV),
  zip: zip({ "README.txt": "hello", "a/b.jsonl": LINES }),
  "a zipped workbook": zip({ "a.xlsx": workbook(SHEET) }),
  "UTF-16 with a mark": iconv.encode(CSV, "utf-16be", { addBOM: true }),
  "UTF-16 without": iconv.encode(LINES, "utf-16le"),
  "Windows-1252": iconv.encode(CSV, "windows-1252"),
  "carriage returns": CSV.replaceAll("\n", "\r"),
  tabs: CSV.replaceAll(",", "\t").replaceAll("\n", "\r\n"),
  "a sep= line": `sep=|\n${CSV.replaceAll(",", "|")}`,
  "notes, a total and a footer": `My prices\nExported,2024-02-01\n\n${CSV}Total,,1233,1205\n\nSource: us, and others\n`,
  "no header": CSV.slice(CSV.indexOf("\n") + 1),
  "a row of units": CSV.replace("\n", "\n,UTC,USD,shares\n"),
  German:
    "Symbol; DATUM ;Uhrzeit;Schlusskurs;Volumen\nCafé;31.01.2024;06:00;-1,50 €;5\nCafé;02.01.2024;18:00;1.234,5 €;1.200\n",
  accounting: CSV.replace("1234.5,1200", '"$1,234.50",1.2K').replace("-1.5", "(1.50)"),
  "month first": dated("1/2/2024 6:00 PM", "1/31/2024 6:00 AM"),
  "day first": dated("02/01/2024 18:00", "31/01/2024 06:00"),
  "month names and zones": dated('"Jan 2, 2024 1:00 PM EST"', "31. Januar 2024 07:00 Europe/Berlin"),
  "digits of a date": dated("20240102180000", "20240131 060000"),
});

it.each(KINDS)("reads %s as the same events, from a file and from a pipe", async (_, content) => {
  expect(await read(content)).toMatchObject(EVENTS);
  const piped = await read(
    "",
    {},
    [...Buffer.from(content)].map((byte) => Buffer.of(byte)),
  );
  expect(piped.toSorted((a, b) => a.time - b.time)).toMatchObject(EVENTS);
});

it.each([
  ["gbk", "名称,日期,收盘价", "贵州茅台"],
  ["shift_jis", "銘柄名,日付,終値", "トヨタ自動車"],
])("detects %s", async (encoding, header, key) => {
  const events = await read(iconv.encode(`${header}\n${key},2024年1月31日,2.5\n`, encoding));
  expect(events).toEqual([{ key, price: 2.5, time: Date.UTC(2024, 0, 31) }]);
});

it.each([
  "Date,AA,BB\n2024-01-31,1,2\n",
  "Price,Close,Close,Open,Open\nTicker,AA,BB,AA,BB\nDate,,,,\n2024-01-31,1,2,3,4\n",
])("takes the symbols from the header of %j", async (content) => {
  expect(await read(content)).toMatchObject([
    { key: "AA", price: 1 },
    { key: "BB", price: 2 },
  ]);
});

it("searches the whole column for its date order", async () => {
  const events = await read(`date,price\n${"01/02/2024,1\n".repeat(20_000)}13/02/2024,2\n`);
  expect([events.length, events[0].time]).toEqual([20_001, Date.UTC(2024, 1, 1)]);
});

it.each([
  [
    "date,price\n01/02/2024,1\n",
    /:2: "01\/02\/2024".*--date-order/,
    { dateOrder: "mdy" },
    { time: Date.UTC(2024, 0, 2) },
  ],
  ['key,price\nA,"1,234"\n', /:2: "1,234".*--decimal/, { decimal: "comma" }, { price: 1.234 }],
  ["key;price\nA;1.234\n", /:2: "1.234".*--decimal/, { decimal: "comma" }, { price: 1234 }],
  ["Date,Apple,Pear\n2024-01-31,1,2\n", /--wide/, { wide: true }, { key: "Apple" }],
  ["7,1700000000,1.5,2.5,3.5\n", /--price-field/, { priceField: "4" }, { price: 2.5, time: 1.7e12 }],
  [workbook(SHEET, SHEET), /--sheet/, { sheet: "2" }, EVENTS[0]],
])("asks for a flag in case %#", async (content, message, flags, event) => {
  await expect(read(content)).rejects.toThrow(message);
  expect((await read(content, flags))[0]).toMatchObject(event);
});

it("refuses a later contradiction on a pipe", async () => {
  const pieces = ["date,price\n13/01/2024,1\n02/01/2024,1\n", "01/14/2024,1\n"].map((text) => Buffer.from(text));
  await expect(read("", {}, pieces)).rejects.toThrow(/"01\/14\/2024" on line 4.*--date-order/);
});

it.each([
  [gzipSync(CSV).subarray(0, 40), /unfinished gzip/],
  [workbook(SHEET).subarray(0, 200), /unfinished zip/],
  [gzipSync(gzipSync(gzipSync(gzipSync(CSV)))), /packed more than 3/],
  [gzipSync(`price\n${"x".repeat(65 * 2 ** 20)}`), /unpacks to over/],
  ['[\n{"price":1},\n{"pri', /not closed/],
  ["[\n".repeat(100_000), /nested more than 64/],
])("refuses damaged or oversized input %#", async (content, message) => {
  await expect(readBody("body", Buffer.from(content), OPTIONS)).rejects.toThrow(message);
});
