import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createGeneralParser } from "../../../shared/prices/events/general-parser.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { NOW_MS, outcomesOf, PLAIN_LAYOUT } from "./outcomes.js";

describe.each([
  ["the message parser", createMessageParser],
  ["the general parser", createGeneralParser],
])("%s", (_, create) => {
  const all = (value, { layout = {}, key = null, standard = false } = {}) =>
    outcomesOf(create({ ...PLAIN_LAYOUT, ...layout }), textMessage(key, value, { standard, timestamp: 77 }));
  const one = (value, options?) => {
    const outcomes = all(value, options);
    expect(outcomes).toHaveLength(1);
    return outcomes[0];
  };
  const timed = (time, layout?) => one(`{"key":"A","price":1,"time":${time}}`, { layout });

  it.each([
    ['"bid":0.1,"ask":"0.2"', { priceField: "mid" }, { price: 0.15 }],
    ['"bidPrice":1,"askPrice":2,"mid":7', { priceField: "mid" }, { price: 7 }],
    ['"q":{"best_bid":1,"best_ask":2}', { priceField: "q.mid" }, { price: 1.5 }],
    ['"bid":1,"ask":null', { priceField: "mid" }, { price: NaN }],
    ['"bid":1,"ask":"x"', { priceField: "mid" }, { reason: "bad-price", detail: 'price "x" is not a finite number' }],
    ['"bid":1', { priceField: "mid" }, { reason: "bad-price", detail: expect.stringMatching(/of "key", "bid"$/) }],
    ['"price":101100000000', { priceScale: 1e-9, minPrice: 100, maxPrice: 200 }, { price: 101.1 }],
    [
      '"open":3,"high":7,"low":3,"close":6',
      { priceScale: 0.1, bars: true, candles: [1] },
      { price: 0.6, bar: [0.3, 0.7, 0.3] },
    ],
    ['"price":1e308', { priceScale: 100 }, { reason: "bad-price" }],
  ])("reads %s with %j", (members, layout, wanted) => {
    expect(one(`{"key":"A",${members}}`, { layout })).toMatchObject(wanted);
  });

  it("does not scale again what produce has scaled", () => {
    expect(one('{"key":"A","price":5}', { layout: { priceScale: 0.01 }, standard: true })).toMatchObject({ price: 5 });
  });

  it("reads aliases in any case, and prefers the exact case", () => {
    expect(one('{"Symbol":"a","PRICE":9,"price":"1.50","TS":1700000000,"Qty":2,"title":"hi","t":5}')).toEqual({
      key: "a",
      price: 1.5,
      time: 1700000000000,
      volume: 2,
      text: "hi",
      group: "",
      measures: [],
    });
  });

  it("follows dotted paths, and keeps the case of one-letter names", () => {
    const layout = { keyField: "d.s", priceField: "d.p.0", timeField: "T", groupField: "a.b", measure: ["m", "no"] };
    expect(one('{"d":{"s":7,"p":[2]},"t":5,"a.b":"x","m":"3"}', { layout })).toMatchObject({
      key: "7",
      price: 2,
      time: 77,
      group: "x",
      measures: [3, NaN],
    });
  });

  it("falls back on the Kafka key and timestamp", () => {
    expect(one('{"price":1}', { key: "K" })).toMatchObject({ key: "K", time: 77 });
    expect(one('{"price":1}').reason).toBe("no-key");
  });

  it.each([
    ["1700000000", 1700000000000],
    ["1.001", 1001],
    ["1700000000.9999999", 1700000000999],
    ["1700000000123.9", 1700000000123],
    ["1700000000123999", 1700000000123],
    ["1700000000123999999", 1700000000123],
    ['"1700000000123999999"', 1700000000123],
    ["1.700000000123999999e18", 1700000000123],
    ["100000000000", 100000000000],
    ["-1.0001", -1001],
    ["-1700000000123000001", -1700000000124],
    ["-0", 0],
    ['"2024-02-29T12:00:00.9999+02:00"', Date.UTC(2024, 1, 29, 10, 0, 0, 999)],
    ['"2024-02-29 12:00"', Date.UTC(2024, 1, 29, 12)],
    ['"20240229T120000-0130"', Date.UTC(2024, 1, 29, 13, 30)],
    ['"2024-W01-2"', Date.UTC(2024, 0, 2)],
    ['"1969-12-31T23:59:59.9999Z"', -1],
  ])("reads the time %s", (time, ms) => expect(timed(time).time).toBe(ms));

  it("reads every date as Date writes it", () => {
    const dates = fc.date({ min: new Date(-1e14), max: new Date(NOW_MS), noInvalidDate: true });
    fc.assert(
      fc.property(dates, (date) => timed(JSON.stringify(date)).time === date.getTime()),
      { seed: 1, numRuns: 300 },
    );
  });

  it.each([
    ["Europe/Berlin", "2024-07-01T12:00:00", "2024-07-01T10:00:00Z"],
    ["Europe/Berlin", "2024-10-27T02:30:00", "2024-10-27T00:30:00Z"],
    ["Europe/Berlin", "2024-10-27T03:30:00", "2024-10-27T02:30:00Z"],
    ["Europe/Berlin", "2024-03-31T02:30:00", "2024-03-31T01:30:00Z"],
    ["-05:00", "2024-07-01", "2024-07-01T05:00:00Z"],
  ])("in %s reads %s", (timezone, time, utc) => expect(timed(`"${time}"`, { timezone }).time).toBe(Date.parse(utc)));

  it("names a wrong zone", () => expect(() => timed(1, { timezone: "Mars" })).toThrow('"Mars" is neither a zone'));
  it("obeys the time unit", () => expect(timed(5999, { timeUnit: "us" }).time).toBe(5));

  it.each(['"2023-02-29"', '"09:30:00"', '"01/02/2024"', '"2024-01-01T25:00:00Z"', "true", "1e999", "-1e30"])(
    "rejects the time %s",
    (time) => expect(timed(time).reason).toBe("bad-time"),
  );

  it.each([
    ["0ms", 0],
    ["1500ms", 1500],
    ["1m", 60_000],
    ["90m", 5_400_000],
    ["2d", 172_800_000],
  ])("allows %s in the future, and no more", (limit, maxFuture) => {
    for (const standard of [false, true]) {
      const at = (time) => one(`{"key":"A","price":1,"time":${time}}`, { layout: { maxFuture }, standard });
      expect(at(NOW_MS + maxFuture).time).toBe(NOW_MS + maxFuture);
      expect(at(NOW_MS + maxFuture + 1)).toMatchObject({
        reason: "future",
        key: "A",
        detail: expect.stringContaining(`is over ${limit} in the future; --max-future`),
      });
    }
  });

  it.each([
    ["null", NaN],
    ['""', NaN],
    ['"NaN"', NaN],
    ['"NA"', NaN],
    ["-0", 0],
    ['"-0.0"', 0],
    ["-2.5", -2.5],
    ["1e-10", 1e-10],
    ["0.30000000000000004", 0.1 + 0.2],
  ])("reads the price %s", (price, value) => expect(one(`{"key":"A","price":${price}}`).price).toBe(value));

  it.each([
    ...["1e999", '"Infinity"', '"0x10"', "true", '"1,5"', "{}"].map((price) => [
      `{"key":"A","price":${price}}`,
      "bad-price",
    ]),
    ['{"key":"A"}', "bad-price"],
    ['{"key":"A","price":1,"volume":"lots"}', "bad-volume"],
    ['{"key":"A","price":1,"volume":-1}', "bad-volume"],
    ['{"key":"\\ud800","price":1}', "no-key"],
    ['{"key":"A","price":00000000000000000001}', "invalid-json"],
    ['{"price":', "invalid-json"],
    ["12", "invalid-json"],
  ])("rejects %s", (raw, reason) => expect(one(raw)).toMatchObject({ reason, raw }));

  it("keeps odd keys, and finds no inherited field", () => {
    expect(one('{"key":"__proto__","price":1}').key).toBe("__proto__");
    expect(one('{"key":12345678901234567891,"price":1}').key).toBe("12345678901234567891");
    expect(one('{"price":1}', { layout: { keyField: "constructor" }, key: "K" }).key).toBe("K");
  });

  it("rejects bytes that are not UTF-8, in the value or in a Kafka key that is needed", () => {
    const reasons = [textMessage(null, '{"key":"?","price":1}'), textMessage("?", '{"price":1}')].map((message) => {
      message.bytes[message.bytes.indexOf("?")] = 0xff;
      return outcomesOf(create(PLAIN_LAYOUT), message)[0].reason;
    });
    expect(reasons).toEqual(["invalid-json", "no-key"]);
  });

  it("keeps to the limits", () => {
    const sized = (fields) => one(JSON.stringify({ key: "A", price: 1, ...fields }));
    expect(sized({ key: "é".repeat(512) }).price).toBe(1);
    expect(sized({ key: "é".repeat(513) }).reason).toBe("too-large");
    expect(sized({ text: "x".repeat(65_537) }).reason).toBe("too-large");
    expect(one("[".repeat(100_000))).toMatchObject({ reason: "too-large", raw: `${"[".repeat(2048)}…` });
  });

  it.each([null, "", " \r\n", "[ ]"])("counts %j as blank", (value) => expect(one(value)).toBe("blank"));

  it("gives an outcome for each element of an array", () => {
    expect(all('[{"key":"A","price":1},null,{"key":"B","price":"x"}]')).toMatchObject([
      { key: "A", price: 1 },
      { reason: "invalid-json" },
      { reason: "bad-price", raw: '{"key":"B","price":"x"}' },
    ]);
  });

  it("reads a standard message whatever the layout", () => {
    const layout = { keyField: "s", priceField: "p", timeUnit: "s", volumeField: "v", textField: "name" };
    const value = '{"key":"A","price":1,"time":1700000000123,"volume":2,"text":"no","s":"B","p":9,"name":"yes"}';
    expect(one(value, { layout, standard: true })).toMatchObject({
      key: "A",
      price: 1,
      time: 1700000000123,
      volume: 2,
      text: "yes",
    });
  });
});
