import { describe, expect, it } from "vitest";
import { knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { suggestFeed } from "../../../shared/prices/feeds/suggest-feed.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { ISO, MS, SAMPLES, wrapped } from "./feed-samples.js";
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

  it("is suggested", () => expect(suggestFeed(trade)?.name).toBe(feed === "datagen" ? undefined : feed));
});

describe("feeds", () => {
  const binance = SAMPLES[0].trade;

  it.each([undefined, "kraken"])("name the right flag in a reject under --feed %s", (feed) => {
    expect(read(binance, { feed })).toMatchObject([{ detail: expect.stringContaining("--feed binance") }]);
  });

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
