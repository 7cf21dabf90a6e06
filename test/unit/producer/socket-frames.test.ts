import fc from "fast-check";
import { expect, it } from "vitest";
import { MAX_FRAME_BYTES } from "../../../services/producer/websocket/connection.js";
import { FrameReader } from "../../../services/producer/websocket/frames.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { MAX_ROW_BYTES } from "../../../shared/prices/events/limits.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { damaged } from "../../support/inputs/damaged.js";
import { holds } from "../../support/property.js";
import { MS, SAMPLES } from "../events/feed-samples.js";
import { outcomesOf, PLAIN_LAYOUT } from "../events/outcomes.js";

const bytesOf = (message) =>
  Buffer.from(message.buffer || typeof message === "string" ? message : JSON.stringify(message));
const read = (message, options = {}) =>
  new FrameReader({ ...PLAIN_LAYOUT, ...options }).read(bytesOf(message), "socket#1", MS);
const messagesOf = ({ rows }) => rows.map(({ json }) => JSON.parse(json));

it.for(SAMPLES)("a trade of $feed needs no flag in the pipeline, and its control messages are blank", (sample) => {
  const feed = knownFeed(sample.feed);
  const [row] = read(sample.trade, { feed }).rows;
  const outcomes = (layout, text, standard) =>
    outcomesOf(createMessageParser(layout), textMessage(null, text, { standard, timestamp: MS }));
  expect(outcomes(PLAIN_LAYOUT, row.json, true)).toEqual(
    outcomes({ ...PLAIN_LAYOUT, feed }, JSON.stringify(sample.trade), false),
  );
  for (const message of [...sample.control, "pong"]) {
    expect(read(message, { feed })).toEqual({ rows: [], rejects: [], blanks: 1 });
  }
});

it("takes the midpoint of a quote, and rejects a bad one", () => {
  const frame = read([{ bid: 1, ask: 2 }, { bid: 1, ask: "x" }, { type: "heartbeat" }], {
    priceField: "mid",
    key: "K",
  });
  expect(messagesOf(frame)).toMatchObject([{ price: 1.5 }]);
  expect(frame).toMatchObject({ rejects: [{ reject: { reason: "bad-price" } }], blanks: 1 });
});

it("applies the field flags and the cleaning flags, and keeps each record's other fields", () => {
  const flags = { priceField: "p", volumeField: "v", volumeMode: "signed", idField: ["n"], key: "K" };
  const trades = [
    { p: 1, test: true },
    { p: "x" },
    { p: "2.5", v: -3, n: 7, side: "sell" },
    { p: 3, symbol: "B", time: MS - 1 },
  ];
  const frame = read(trades, { ...flags, ignore: [{ field: "test", value: "true" }] });
  expect(messagesOf(frame)).toEqual([
    { key: "K", price: 2.5, time: MS, volume: 3, n: 7, side: "sell", "ps:id": 7 },
    { key: "B", price: 3, time: MS - 1 },
  ]);
  expect(frame).toMatchObject({
    blanks: 1,
    rejects: [{ key: "K", reject: { reason: "bad-price", source: "socket#1" } }],
  });
});

it("without a feed, takes a message with no price for a control message, and refuses a known feed", () => {
  expect(read({ type: "heartbeat", n: 1 })).toEqual({ rows: [], rejects: [], blanks: 1, priceless: ["type", "n"] });
  expect(read({ price: 1 }).rejects).toMatchObject([{ reject: { reason: "no-key" } }]);
  expect(() => read(SAMPLES[2].trade)).toThrow("pass --feed coinbase");
});

it.for<[string, object]>([
  ["coinbase", { type: "error", message: "Failed to subscribe", reason: "X is not a valid product" }],
  ["binance", { error: { code: 2, msg: "Invalid request" }, id: 1 }],
  ["binance", { code: 2, msg: "Invalid request" }],
  ["bybit", { success: false, ret_msg: "Invalid symbol", op: "subscribe" }],
  ["kraken", { error: "Currency pair not supported", method: "subscribe", success: false }],
  ["kraken-futures", { event: "alert", message: "Bad request" }],
  ["okx", { event: "error", code: "60018", msg: "No such instrument" }],
  ["alpaca", [{ T: "error", code: 402, msg: "auth failed" }]],
  ["", { error: "no such channel" }],
])("shows an error of '%s'", ([feed, message]) => {
  expect(read(message, { feed: knownFeed(feed) })).toMatchObject({ rows: [], error: JSON.stringify(message) });
});

it("rejects what is too large", () => {
  const reasonsOf = (message) => read(message).rejects.map(({ reject }) => reject.reason);
  expect(reasonsOf({ key: "A", price: 1, note: "x".repeat(MAX_ROW_BYTES) })).toEqual(["too-large"]);
  expect(reasonsOf("[".repeat(MAX_FRAME_BYTES))).toEqual(["too-large"]);
  expect(reasonsOf(Array(250_001).fill({}))).toEqual(["too-large"]);
});

it("any bytes give events that the intake takes, rejects or a blank", () => {
  const intake = createMessageParser(PLAIN_LAYOUT);
  const plain = { feed: "", trade: [{ key: "X", price: 1.5, time: MS, size: 2 }, { type: "ok" }] };
  const cases = fc.constantFrom(plain, ...SAMPLES).chain(({ feed, trade }) => {
    const any = fc.oneof(fc.uint8Array().map(Buffer.from), fc.json().map(Buffer.from));
    return fc.tuple(fc.constant(feed), fc.oneof(damaged(bytesOf(trade)), any));
  });
  holds(
    fc.property(cases, ([feed, bytes]) => {
      const { rows, rejects, blanks } = read(bytes, { feed: knownFeed(feed) });
      expect(rows.length + rejects.length + blanks).toBeGreaterThan(0);
      for (const { key, time, json } of rows) {
        expect(outcomesOf(intake, textMessage(key, json, { standard: true }))).toMatchObject([{ key, time }]);
      }
    }),
    3000,
  );
});
