// Each table is read as CSV and as JSON Lines, since the same rules must find its columns in both.
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { read } from "../../support/read-file.js";

const at = (iso) => Date.parse(`${iso}Z`);
const cellsOf = (table) => table.split(/\s*\n\s*/).map((line) => line.split("|"));
const FORMATS = {
  CSV: (table) =>
    `${cellsOf(table)
      .map((cells) => cells.join("\t"))
      .join("\n")}\n`,
  JSON(table) {
    const [names, ...rows] = cellsOf(table);
    return rows.map((row) => JSON.stringify(Object.fromEntries(row.map((cell, at) => [names[at], cell])))).join("\n");
  },
};
const repeated = (count, row) => Array.from({ length: count }, (_, index) => row(index)).join("\n");

describe.each(Object.entries(FORMATS))("as %s", (_, write) => {
  it.each([
    ["an empty LAST", "time|BID|ASK|LAST\n1|1.5|1.7|\n2|1.6|1.8|", { price: 1.5, volume: undefined }],
    ["an all-zero LAST", "time|bid_price|ask_price|LAST\n1|1.5|1.7|0.00\n2|1.6|1.8|0.00", { price: 1.5 }],
    ["a LAST that has a trade", "time|bid|ask|last\n1|1.5|1.7|1.6\n2|1.6|1.8|", { price: 1.6 }],
    ["zeros with nothing beside them", "time|price\n1|0\n2|0", { price: 0 }],
    ["a price in a longer name", "time|PriceChange|SpotPriceEUR\n1|2|3", { price: 3 }],
    ["a series called value", "date|unit|value\n2024-01-31|USD|3", { price: 3 }],
    ["a shop's sizes", "price|size\n1|S\n2|42\n3|M", { volume: undefined, size: "S" }],
    ["sizes beside a quantity", "price|size|quantity\n1|S|7\n2|M|8", { volume: 7 }],
    ["created_at", "price|updated_at|created_at\n1|2024-02-01|2024-01-31", { time: at("2024-01-31") }],
    ["window_start", "close|window_start\n1|1706659200000000000", { time: at("2024-01-31") }],
    ["dates under index", "index|close\n20240131|1", { time: at("2024-01-31") }],
    ["a time after an expiry", "expiry_date|quoted_at|price\n2024-03-15|2024-01-31|1", { time: at("2024-01-31") }],
    ["weekdays under day", "day|when|price\nWed|2024-01-31|1", { time: at("2024-01-31") }],
    ["TIME_M", "DATE|TIME_M|PRICE\n20240131|9:30:00.125000000|1", { time: at("2024-01-31T09:30:00.125") }],
    ["hours from 0", "Date|Hour|Price\n2024-01-31|0|1\n2024-01-31|1|2", { time: at("2024-01-31T00:00") }],
    ["hours from 1", "Date|Hour|Price\n2024-01-31|1|1\n2024-01-31|24|2", { time: at("2024-01-31T00:00") }],
    [
      "hours as 01 - 02",
      "Date|Hours|Price\n2024-01-31|01 - 02|1\n2024-01-31|02 - 03|2",
      { time: at("2024-01-31T01:00") },
    ],
    ["one range", "Date|Time|Price\n2024-01-31|00:00-01:00|1", { time: at("2024-01-31T00:00") }],
    ["ranges", "Time|Price\n2024-01-31 03:00-04:00|1\n2024-01-31 04:00-05:00|2", { time: at("2024-01-31T03:00") }],
    ["offsets", "Time|Price\n2024-01-31 03:00-04:00|1\n2024-01-31 04:00-04:00|2", { time: at("2024-01-31T07:00") }],
    [
      "offsets that change",
      "Date|Price\n2024-03-08 00:00:00-05:00|1\n2024-03-11 00:00:00-04:00|2",
      { time: at("2024-03-08T05:00") },
    ],
    [
      "a range in a zone",
      "MTU (CET/CEST)|Price\n31.07.2024 00:00 - 31.07.2024 01:00|1",
      { time: at("2024-07-30T22:00") },
    ],
    [
      "a range with its zone",
      "MTU|Price\n31/07/2024 00:00:00 - 31/07/2024 01:00:00 (CET)|1",
      { time: at("2024-07-30T23:00") },
    ],
    [
      "uneven ranges",
      "Date|Time|Price\n2024-01-31|00:00-07:00|1\n2024-01-31|07:00-20:00|2\n2024-01-31|20:00-24:00|3",
      { time: at("2024-01-31") },
    ],
    [
      "three offsets",
      "Date|Price\n2024-01-29 00:00-05:00|1\n2024-01-30 00:00-06:00|1\n2024-01-31 00:00-08:00|1",
      { time: at("2024-01-29T05:00") },
    ],
    ["one day as yymmdd", "Date|Close\n230201|1", { time: at("2023-02-01") }],
    ["yymmdd", "Date|Close\n230201|1\n230202|2", { time: at("2023-02-01") }],
    ["ddmmyy", "Date|Close\n010223|1\n020223|2", { time: at("2023-02-01") }],
    ["yyyymm", "Date|Close\n202401|1\n202402|2", { time: at("2024-01-01") }],
    ["2024M02", "Date|Close\n2024M02|1", { time: at("2024-02-01") }],
    ["2024-Q2", "Date|Close\n2024-Q2|1", { time: at("2024-04-01") }],
    ["years", "Date|Close\n2023|1\n2024|2", { time: at("2023-01-01") }],
    ["a year and a month", "Year|Month|Price\n2023|11|1\n2023|12|2\n2024|1|3", { time: at("2023-11-01") }],
    ["a year, a month and a day", "Year|Month|Day|Price\n2023|11|5|1", { time: at("2023-11-05") }],
    ["Russian months", "Дата|Цена\nФевр. '24|1", { time: at("2024-02-01") }],
    ["Polish months", "Data|Cena\n5 października 2023|1", { time: at("2023-10-05") }],
    ["Turkish months", "Tarih|Fiyat\n5 Ağu 2023|1", { time: at("2023-08-05") }],
    ["a key in a longer name", "Contract Name|time|price\nESH4|1|1\nESM4|2|2", { key: "ESH4" }],
    ["sides and venues", "time|price|side|exchange\n1|1|BUY|NYSE\n1|2|SELL|ARCA", { key: "prices" }],
    ["Polygon's bars", "T|v|o|c|h|l|t\nAAPL|5|1|2|3|1|1706659200000", { key: "AAPL", price: 2, volume: 5, barHigh: 3 }],
    ["billionths", "ts_event|rtype|instrument_id|price\n1|0|38|101100000000", { key: "38", price: 101.1 }],
    ["Databento's decimals", "ts_event|rtype|instrument_id|price\n1|0|38|101.100000000", { price: 101.1 }],
  ])("reads %s", async (_, table, wanted) => {
    const [event] = await read(write(table));
    for (const [name, value] of Object.entries(wanted)) expect(event[name], name).toBe(value);
  });

  it.each([
    ["time|bid|ask\n1|0.1|0.2", { priceField: "mid" }, { price: 0.15 }],
    ["time|bid|ask|mid\n1|0.1|0.2|7", { priceField: "mid" }, { price: 7 }],
    ["time|open|high|low|close\n1|3|7|3|6", { priceScale: 0.1 }, { price: 0.6, barOpen: 0.3, barHigh: 0.7 }],
    ["ts_event|rtype|instrument_id|price\n1|0|38|101100000000", { priceScale: 1 }, { price: 101100000000 }],
    ["DATE|At|PRICE\n20240131|09:30|1", { timeField: "At" }, { time: at("2024-01-31T09:30") }],
    ["Date|Close\n010203|1", { dateOrder: "mdy" }, { time: at("2003-01-02") }],
  ])("reads %j with %j", async (table, flags, wanted) => {
    expect((await read(write(table), flags))[0]).toMatchObject(wanted);
  });

  const twoBlocks = repeated(600, (row) => `${row % 300}|${row < 300 ? "oak" : "elm"}|1`);
  it.each([
    ["a|b|price|c\n1|2|3|2024-01-31", /"c" could be.*--time-field/, { timeField: "c" }, { time: at("2024-01-31") }],
    ["a|b|price|c\n1|2|3|2024-01-31", /--time-field none/, { timeField: "none" }, { price: 3 }],
    ["Date|Close\n010223|1", /010223.*--date-order/, { dateOrder: "dmy" }, { time: at("2023-02-01") }],
    ["time|Papier|price\n1|SAP|1\n2|BMW|1", /"Papier".*--key-field/, { keyField: "Papier" }, { key: "SAP" }],
    ["time|tree|price\n1|oak|1\n1|elm|1\n2|oak|1\n2|elm|1", /"tree".*with --key$/, { key: "wood" }, { key: "wood" }],
    ["time|tree|price\n1|oak|1\n2|elm|9\n3|oak|1\n4|elm|9", /"tree"/, { keyField: "tree" }, { key: "oak" }],
    ["time|currency|rate\n1|USD|1\n1|JPY|9\n2|USD|1\n2|JPY|9", /"currency"/, { keyField: "currency" }, { key: "USD" }],
    [
      "time|tree|price\n1|oak|1\n5|oak|1\n9|oak|1\n2|elm|1\n4|elm|1\n8|elm|1",
      /"tree"/,
      { keyField: "tree" },
      { key: "oak" },
    ],
    ["time|PERMNO|price\n1|7|1\n1|8|1\n2|7|1\n2|8|1", /"PERMNO"/, { keyField: "PERMNO" }, { key: "7" }],
    [`time|tree|price\n${twoBlocks}`, /:30\d: the column "tree"/, { keyField: "tree" }, { key: "oak" }],
    [
      `time|bid|last\n${repeated(300, (row) => `${row}|1|`)}\n300|1|2`,
      /"last" has its first price/,
      { priceField: "bid" },
      { price: 1 },
    ],
    ["time|buy price|sell price\n1|2|3", /several price columns/, { priceField: "buy price" }, { price: 2 }],
    [
      "time|close|last\n1|1.088.593.238.682.350|108.8",
      /damaged in its column "close".*"last"/,
      { priceField: "last" },
      { price: 108.8 },
    ],
    [
      "time|close|last\n1|135.210.007|1\n2|135.25|1",
      /damaged in its column "close"/,
      { priceField: "last" },
      { price: 1 },
    ],
  ])("asks about case %#, and the flag works", async (table, question, flags, wanted) => {
    await expect(read(write(table))).rejects.toThrow(question);
    expect((await read(write(table), flags))[0]).toMatchObject(wanted);
  });

  it.each([
    ["Price|Close\n2024-01-30|1\n2024-01-31|2", /2 bad-price/],
    ["time|price\n1|NA\n2|NA", /no price in any row of "price"/],
    ["time|name|colour\n1|a|red", /only "time", "name", "colour", and no other holds numbers$/],
    ["symbol|time|a|b\nA|1|2|3", /--price-field$/],
  ])("refuses %j, and names no flag that cannot work", async (table, message) => {
    await expect(read(write(table))).rejects.toThrow(message);
  });
});

it.each([
  ["Binance's trades", "1234567890,101.25,0.5,50.625,1706659200000,True,True", 0.5],
  ["Binance's futures trades", "7,101.25,0.5,50.625,1706659200000000,true", 0.5],
  ["Binance's aggTrades", "7,101.25,0.5,11,12,1706659200000,False,True", 0.5],
  ["Binance's bars", "1706659200000,101,103,100,101.25,0.5,1706659259999,50.6,3,0.1,10.1,0", 0.5],
  ["Binance's trades and a separator", "7,101.25,0.5,50.625,1706659200000,True,True,", 0.5],
  ["bbgo's trades", "7,sell,0.5,101.25,1706659200000", 0.5],
  ["Coinbase's bars", "1706659200,100,103,101,101.25,0.5", 0.5],
  ["Bitfinex's bars", "1706659200000,101,101.25,103,100,0.5", 0.5],
  ["Kraken's bars", "1706659200,101,103,100,101.25,101.1,0.5,3", 0.5],
  ["TrueFX's quotes", "EUR/USD,20240131 00:00:00.000,101.25,101.27", undefined],
  ["HistData's quotes", "20240131 000000000,101.25,101.27,0", undefined],
  ["a price and a small volume", "1706659200,101.25,0.5", 0.5],
  ["a price and a volume that are close", "2024-01-31,101.25,102", 102],
])("reads %s with no header", async (_, row, volume) => {
  const [event] = await read(`${row}\n`);
  expect([event.price, event.time, event.volume]).toEqual([101.25, at("2024-01-31"), volume]);
});

it("takes no ask for a volume, though spreads are wide and one quote is crossed", async () => {
  const rows = repeated(6, (row) => `170665920${row},1.${row}5,${row === 3 ? 1.2 : `1.${row + 2}5`}`);
  expect((await read(`${rows}\n`)).map(({ volume }) => volume)).toEqual(Array(6).fill(undefined));
});

it("takes the midpoint of quotes with no header", async () => {
  expect(await read("A,2024-01-31,1.1,1.11\n", { priceField: "mid" })).toMatchObject([{ price: 1.105 }]);
});

it.each([
  ["rows that all lack the last cell", "date,price,zone\n2024-01-30,1\n2024-01-31,2\n"],
  ["a row that lacks its note", "date,price,note\n2024-01-30,1,ok\n2024-01-31,2\n"],
  ["twin columns that agree", "Date,Close,Date\n2024-01-30,1,2024-01-30\n2024-01-31,2,2024-01-31\n"],
])("reads %s", async (_, content) => {
  expect(await read(content)).toMatchObject([{ price: 1 }, { price: 2, time: at("2024-01-31") }]);
});

it("rejects a row that has lost a cell, and does not call it invalid JSON", async () => {
  const content = "date,open,close,volume\n2024-01-29,1,1,500\n2024-01-30,2,500\n2024-01-31,3,3,500\n";
  await expect(read(content)).rejects.toThrow("1 invalid (1 bad-row)");
  await expect(read('{"price":1}\n7\n{"price":\n')).rejects.toThrow("(1 bad-row, 1 invalid-json)");
});

it("rejects a damaged price among good ones", async () => {
  const rows = repeated(30, (row) => `${row};${row === 7 ? "1.088.593.238.682.350" : "108,5"}`);
  await expect(read(`time;close\n${rows}\n`)).rejects.toThrow("1 invalid (1 bad-price)");
});

it.each([
  ["cp949", "종목코드,날짜,종가", "삼성"],
  ["cp949", "symbol,date,close", "삼성전자와 현대자동차 우선주 묶음"],
  ["big5", "股票代號,日期,收盤價", "台積電"],
  ["windows-1251", "Тикер,Дата,Цена", "Сбер"],
])("detects %s in %s", async (encoding, header, key) => {
  expect(await read(iconv.encode(`${header}\n${key},2024-01-31,2.5\n`, encoding))).toMatchObject([{ key, price: 2.5 }]);
});

it("does not trust a known layout whose price varies like a volume", async () => {
  await expect(read("7,sell,101,0.5,1706659200000\n8,buy,102,40,1706659200001\n")).rejects.toThrow("--price-field");
});
