import { describe, expect, it } from "vitest";
import { parseFeed } from "../../../shared/prices/feeds/feed.js";
import { FEED_NAMES, knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { suggestFeed } from "../../../shared/prices/feeds/suggest-feed.js";
import { Mark } from "../../../shared/prices/events/marks.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { BOOK, ISO, MS, SAMPLES, wrapped } from "./feed-samples.js";
import { outcomesOf, PLAIN_LAYOUT } from "./outcomes.js";

function read(message, layout = {}, { key = null, standard = false } = {}) {
  const text = typeof message === "string" ? message : JSON.stringify(message);
  return outcomesOf(
    createMessageParser({ ...PLAIN_LAYOUT, ...layout, feed: knownFeed(layout.feed) }),
    textMessage(key, text, { standard, timestamp: MS }),
  );
}

const TRADE = { key: "X", price: 1.5, time: MS, volume: 2 };

describe.each(SAMPLES)("--feed $feed", ({ feed, trade, control }) => {
  it("reads a trade", () => expect(read(trade, { feed })).toMatchObject([TRADE]));

  it("counts control messages as blank", () => {
    expect(control.flatMap((message) => read(message, { feed }))).toEqual(control.map(() => "blank"));
  });

  it("reads plain events too", () =>
    expect(read(TRADE, { feed }, { standard: feed === "datagen" })).toMatchObject([TRADE]));

  it("gives a trade its id, if the feed has ids", () => {
    expect(read(trade, { feed })[0].id === undefined).toBe(["finnhub", "debezium", "datagen"].includes(feed));
  });

  it("is suggested", () => expect(suggestFeed(trade)?.name).toBe(feed === "datagen" ? undefined : feed));
});

describe("feeds", () => {
  const binance = SAMPLES[0].trade;

  it.each([undefined, "kraken"])("name the right flag in a reject under --feed %s", (feed) => {
    expect(read(binance, { feed })).toMatchObject([{ detail: expect.stringContaining("--feed binance") }]);
  });

  it.each(FEED_NAMES)("let no message of another layout pass as an event under --feed %s", (feed) => {
    const match = SAMPLES.find((sample) => sample.feed === "coinbase").trade;
    for (const message of feed === "coinbase" ? [BOOK] : [BOOK, match]) {
      const [outcome] = read(message, { feed });
      if (outcome !== "blank") expect(outcome).toMatchObject({ reason: "invalid-json", raw: JSON.stringify(message) });
    }
  });

  it("keep the ids of Binance's streams apart, and yield to --id-field", () => {
    const both = [binance, { ...binance, e: "aggTrade", a: binance.t }];
    expect(new Set(read(both, { feed: "binance" }).map(({ id }) => id)).size).toBe(2);
    expect(read(binance, { feed: "binance", idField: ["E"] })).toMatchObject([{ id: MS + 9 }]);
  });

  it("read Polygon's fractional size and conditions, and apply none to crypto", () => {
    const trades = [{ ds: "0.5", c: [14, 37] }, { c: [16] }, { c: [12] }, { ev: "XT", c: [2] }];
    const events = read(
      trades.map((own) => ({ ev: "T", sym: "X", p: 1, s: 1, t: MS, ...own })),
      { feed: "polygon" },
    );
    expect(events.map(({ volume, marks }) => [volume, marks & ~Mark.dailyId])).toEqual([
      [0.5, Mark.volumeOnly],
      [1, Mark.noCandle],
      [1, 0],
      [1, 0],
    ]);
  });

  it("take a Debezium update as blank unless its price, volume or time has changed", () => {
    const before = { symbol: "X", price: 1, qty: 2, note: "old" };
    const update = (changed, old = before) =>
      read({ op: "u", before: old, after: { ...before, ...changed }, source: { ts_ms: MS } }, { feed: "debezium" })[0];
    expect([update({ note: "new" }), update({ qty: 3 }), update({}, null)]).toMatchObject([
      "blank",
      { volume: 3 },
      { volume: 2 },
    ]);
  });

  it.each([
    ["{", "mine.json does not describe a feed: "],
    ["[]", "the file must be an object"],
    ["{}", "messages must be a list"],
    ['{"messages":[{"when":{"e":"trade"}}]}', "messages[0].when.e must be a list"],
    ['{"messages":[{"when":{}}],"name":{}}', "name is not known: use about,"],
    ['{"messages":[{"when":{},"action":"cancel"}]}', "messages[0] has an action, so it needs an id"],
  ])("say what is wrong with the file %s", (text, message) =>
    expect(() => parseFeed("mine.json", text)).toThrow(message),
  );

  it("count a trade once on a topic with both of Binance's streams", () => {
    const both = [binance, { ...binance, e: "aggTrade" }];
    for (const feed of ["binance-trade", "binance-aggtrade"]) expect(read(both, { feed })).toMatchObject([TRADE]);
  });

  it("put Coinbase Advanced's trades in the order of their ids", () => {
    const trades = ["10", "9"].map((id) => ({ trade_id: id, product_id: "X", price: id }));
    const events = read({ channel: "market_trades", events: [{ trades }] }, { feed: "coinbase-advanced" });
    expect(events.map(({ price }) => price)).toEqual([9, 10]);
  });

  it("reject a message that promises trades and has none", () => {
    expect(read({ channel: "trade" }, { feed: "kraken" })).toMatchObject([{ reason: "invalid-json" }]);
  });

  it("leave their own fields to the flags", () => {
    expect(read(binance, { feed: "binance", timeField: "E", groupField: "e" })).toMatchObject([
      { time: MS + 9, group: "trade" },
    ]);
  });

  it("never apply to what produce wrote", () => {
    expect(read({ ...TRADE, type: "ticker" }, { feed: "coinbase" }, { standard: true })).toMatchObject([TRADE]);
  });

  it("give a Debezium row without a time that of its source", () => {
    const change = { op: "u", after: { symbol: "X", price: 1 }, source: { ts_ms: MS - 5 } };
    expect(read(change, { feed: "debezium", timeUnit: "s" })).toMatchObject([{ time: MS - 5 }]);
  });
});

describe("Kafka Connect's wrapper", () => {
  const decimal = (scale) => ({ name: "org.apache.kafka.connect.data.Decimal", parameters: { scale } });

  it.each([
    ["MDk=", decimal("2"), 123.45],
    ["z8c=", decimal("2"), -123.45],
    ["AP8=", decimal("0"), 255],
    ["1234", decimal("0"), -2658824],
    ["AQ==", decimal("-2"), 100],
    ["FNESDXsWAAA=", decimal("18"), 1.5],
    [123.45, decimal("2"), 123.45],
    [null, decimal("2"), NaN],
    [{ scale: 2, value: "MDk=" }, { name: "io.debezium.data.VariableScaleDecimal" }, 123.45],
  ])("reads the decimal %j", (given, schema, price) => {
    expect(read(wrapped({ key: "X", price: given }, { price: schema }))).toMatchObject([{ price }]);
  });

  it.each([
    ["org.apache.kafka.connect.data.Timestamp", 5000, 5000],
    ["org.apache.kafka.connect.data.Date", 19_675, Date.parse("2023-11-14T00:00+01:00")],
    ["io.debezium.time.MicroTimestamp", MS * 1000 + 999, MS - 3_600_000],
    ["io.debezium.time.ZonedTimestamp", ISO, MS],
  ])("reads a %s", (name, given, time) => {
    const message = wrapped({ key: "X", price: 1, time: given }, { time: { name } });
    expect(read(message, { timezone: "+01:00" })).toMatchObject([{ time }]);
  });

  it("rejects what it could only misread", () => {
    const clock = wrapped({ key: "X", price: 1, time: 5000 }, { time: { name: "org.apache.kafka.connect.data.Time" } });
    const unscaled = wrapped({ key: "X", price: "1234" }, { price: decimal(undefined) });
    expect(read([clock, unscaled])).toMatchObject([{ reason: "bad-time" }, { reason: "bad-price" }]);
  });

  it("may hold a Debezium change, a BOM and names in any case", () => {
    const row = wrapped({ SYMBOL: "X", Price: "MDk=" }, { Price: decimal("2") });
    const change = wrapped({ op: "c", after: row.payload }, { after: row.schema });
    expect(read(`\ufeff${JSON.stringify(change)}`, { feed: "debezium" })).toMatchObject([{ key: "X", price: 123.45 }]);
  });

  it("may be around the Kafka key, or around nothing", () => {
    expect(read(wrapped({ price: 1 }), {}, { key: JSON.stringify(wrapped({ id: "X" })) })).toMatchObject([
      { key: "X" },
    ]);
    expect(read({ schema: null, payload: null })).toEqual(["blank"]);
  });
});
