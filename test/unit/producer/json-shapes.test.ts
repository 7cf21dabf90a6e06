import { expect, it } from "vitest";
import { read } from "../../support/read-file.js";

const [T1, T2] = [Date.UTC(2024, 0, 30), Date.UTC(2024, 0, 31)];
const [D1, D2] = ["2024-01-30", "2024-01-31"];
const both = (make) => [make(T1, 1.5, D1), make(T2, 2.5, D2)];
const byDate = (make) => Object.fromEntries(both((time, price, date) => [date, make(price)]));
const bars = both((t, c) => [t, 2, 3, 1, c, 9]);
const records = both((time, close) => ({ time, close }));
const spellings = (value) => [
  JSON.stringify(value),
  JSON.stringify(value, null, 2),
  JSON.stringify(value).replace(/[\]}],/g, "$&\n"),
  JSON.stringify(value).replace(/([\]}]),/g, "$1\n,"),
];

it.each([
  ["rows", bars],
  ["pairs", both((time, price) => [time, price])],
  ["rows under a row of names", [["date", "open", "close"], ...both((time, price) => [time, 7, price])]],
  [
    "names beside rows",
    { history: { columns: ["TRADEDATE", "CLOSE"], data: both((_, price, date) => [date, price]) } },
  ],
  [
    "described names beside rows",
    { fields: [{ name: "date" }, { name: "close" }], rows: both((...row) => row.slice(0, 2)) },
  ],
  ["prices by date", { bpi: byDate((price) => price), disclaimer: "none" }],
  ["records by date", { "Time Series": byDate((price) => ({ "1. open": "7", "4. close": `${price}` })) }],
  ["parallel lists", { t: [T1, T2], o: [2, 2], h: [3, 3], l: [1, 1], c: [1.5, 2.5], s: "ok" }],
  [
    "parallel lists at two depths",
    { result: [{ timestamp: [T1, T2], indicators: { quote: [{ close: [1.5, 2.5] }] } }] },
  ],
  ["a list deep inside", { a: { warnings: [{ code: 1 }], b: [{ c: records }] } }],
  ["a list after its page number", [{ page: 1 }, records]],
  [
    "prices beside other pairs",
    { prices: both((time, price) => [time, price]), market_caps: both((time) => [time, 9]) },
  ],
  ["nested prices", both((time, c) => ({ time, mid: { o: 2, h: 3, l: 1, c } }))],
  ["a nested time", both((ts_event, price) => ({ hd: { ts_event }, price }))],
  ["a price with its currency", both((time, amount) => ({ time, price: { amount, currency: "EUR" } }))],
  ["pandas' columns", { Open: { [T1]: 7, [T2]: 7 }, Close: { [T1]: 1.5, [T2]: 2.5 } }],
  ["pandas' columns with numbered rows", { Date: { 0: T1, 1: T2 }, Close: { 0: 1.5, 1: 2.5 } }],
  ["pandas' index", { [T1]: { Close: 1.5 }, [T2]: { Close: 2.5 } }],
  ["pandas' index with numbered rows", { ...records }],
  ["pandas' split", { columns: ["Close"], index: [T1, T2], data: [[1.5], [2.5]] }],
  ["pandas' table", { schema: { fields: [{ name: "time" }, { name: "close" }], primaryKey: ["time"] }, data: records }],
  ["a Series", { [T1]: 1.5, [T2]: 2.5 }],
  ["a Series as split", { name: "Close", index: [T1, T2], data: [1.5, 2.5] }],
])("reads %s", async (_, value) => {
  for (const text of spellings(value)) {
    expect(await read(text, { maxInvalid: Array.isArray(value) && value[0].page ? Infinity : 0 })).toMatchObject([
      { key: "prices", time: T1, price: 1.5 },
      { key: "prices", time: T2, price: 2.5 },
    ]);
  }
});

it("reads Databento's JSON, and parallel lists of one row", async () => {
  const hd = { ts_event: `${T1}000123`, rtype: 0, instrument_id: 38 };
  const trade = JSON.stringify({ ts_recv: `${T2}000000`, hd, price: "1500000000" });
  expect(await read(trade)).toMatchObject([{ key: "38", time: T1, price: 1.5 }]);
  const chart = JSON.stringify({ timestamp: [T1], indicators: { quote: [{ close: [1.5] }] } });
  expect(await read(chart)).toMatchObject([{ time: T1, price: 1.5 }]);
});

it("reads a row on each line", async () => {
  expect(await read(bars.map((row) => JSON.stringify(row)).join("\n"))).toMatchObject([{ price: 1.5 }, { price: 2.5 }]);
});

it.each([
  ["lists by symbol", { bars: { AA: [records[0]], BB: [records[1]] } }],
  ["rows by symbol", { error: [], result: { AA: [bars[0]], BB: [bars[1]], last: 5 } }],
  ["records by symbol", { AA: records[0], BB: records[1] }],
  [
    "a list of answers",
    {
      all: [
        { symbol: "AA", data: [records[0]] },
        { meta: { ticker: "BB" }, data: [records[1]] },
      ],
    },
  ],
  [
    "pandas' index of two levels, spelled",
    { Close: { [`('AA', Timestamp('${D1} 00:00:00'))`]: 1.5, [`('BB', '${D2}')`]: 2.5 } },
  ],
  ["a column for each symbol", { AA: { [T1]: 1.5 }, BB: { [T2]: 2.5 } }],
  ["symbols by date", { rates: { [D1]: { AA: 1.5 }, [D2]: { BB: 2.5 } } }],
  ["pandas' two levels", { "('Close', 'AA')": { [T1]: 1.5 }, "('Close', 'BB')": { [T2]: 2.5 } }],
  [
    "pandas' two levels as split",
    {
      columns: [
        ["Close", "AA"],
        ["Close", "BB"],
      ],
      index: [T1, T2],
      data: [
        [1.5, null],
        [null, 2.5],
      ],
    },
  ],
  [
    "pandas' index of two levels",
    {
      columns: ["Close"],
      index: [
        [T1, "AA"],
        [T2, "BB"],
      ],
      data: [[1.5], [2.5]],
    },
  ],
])("takes the keys from %s", async (_, value) => {
  for (const text of spellings(value)) {
    expect(await read(text)).toMatchObject([
      { key: "AA", time: T1, price: 1.5 },
      { key: "BB", time: T2, price: 2.5 },
    ]);
  }
});

it.each([
  ["2024-01-31 16:00:00", Date.UTC(2024, 0, 31, 21)],
  ["2024-01-31", T2],
])("uses the document's zone for %s only if it has a time of day", async (written, time) => {
  const value = {
    "Meta Data": { "2. Symbol": "IBM", "6. Time Zone": "US/Eastern" },
    S: 1,
    Series: { [written]: { "4. close": "1" } },
  };
  expect(await read(JSON.stringify(value))).toMatchObject([{ key: "IBM", time }]);
});

it.each([
  [{ daily: records, weekly: [{ time: T2, close: 7 }] }, /"daily", "weekly".*--sheet/, { sheet: "weekly" }, 7],
  [
    { data: both((time, cost) => ({ time, cost, tax: 1 })) },
    /only "time", "cost", "tax".*--price-field/,
    { priceField: "cost" },
    1.5,
  ],
  [{ data: [{ cost: 1 }, { cost: 2 }] }, /only "cost".*--price-field$/, { priceField: "cost" }, 1],
  [[{ a: { cost: 1, tax: 2 } }], /"a.cost".*--price-field$/, { priceField: "a.cost" }, 1],
  [both((time, price) => [7, time, 8, price]), /"column 4".*--price-field and its number$/, { priceField: "4" }, 1.5],
])("asks about case %#, and the flag works", async (value, question, flags, price) => {
  await expect(read(JSON.stringify(value))).rejects.toThrow(question);
  expect((await read(JSON.stringify(value), flags))[0]).toMatchObject({ price });
});

it("takes no quote and no order book for a trade in a file that has trades", async () => {
  const lines = [
    { time: T1, bid: 1, ask: 2 },
    records[0],
    {
      bids: [
        [1, 2],
        [3, 4],
      ],
    },
    [1, 2],
  ].map((each) => JSON.stringify(each));
  expect(await read(lines.join("\n"), { maxInvalid: Infinity })).toMatchObject([{ price: 1.5 }]);
});

it("refuses a trade that comes after quotes were taken for prices", async () => {
  const pieces = [{ time: T1, bid: 1, ask: 2 }, records[1]].map((each) => Buffer.from(`${JSON.stringify(each)}\n`));
  await expect(read("", {}, pieces)).rejects.toThrow(/under "close".*--price-field/);
});

it("takes no time from an object that describes something else", async () => {
  const beforeMs = Date.now();
  const [{ time }] = await read(JSON.stringify({ price: 1, seller: { created_at: D1 } }));
  expect(time).toBeGreaterThanOrEqual(beforeMs);
});
