// The exchanges' addresses are only compared here. Nothing connects to them.
import { afterEach, expect, it, vi } from "vitest";
import { PRODUCE_SETTINGS } from "../../../services/cli/settings/command-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { socketSourceOf } from "../../../services/producer/websocket/source.js";
import { parseFeed } from "../../../shared/prices/feeds/feed.js";
import { knownFeed } from "../../../shared/prices/feeds/known-feeds.js";

afterEach(() => vi.unstubAllEnvs());

const sourceOf = (feed, flags: Record<string, string[]>) =>
  socketSourceOf({ feed, ...readSettings(PRODUCE_SETTINGS, new Map(Object.entries(flags))) });
const ownFeed = (socket) => parseFeed("own", JSON.stringify({ messages: [{ when: {} }], socket }));
const BINANCE = "wss://stream.binance.com:9443/stream";

it.for([
  ["binance", BINANCE, '{"method":"SUBSCRIBE","params":["a@trade","b@trade"],"id":1}'],
  ["binance-trade", BINANCE, '{"method":"SUBSCRIBE","params":["a@trade","b@trade"],"id":1}'],
  ["binance-aggtrade", BINANCE, '{"method":"SUBSCRIBE","params":["a@aggTrade","b@aggTrade"],"id":1}'],
  ["bybit", "wss://stream.bybit.com/v5/public/spot", '{"op":"subscribe","args":["publicTrade.A","publicTrade.B"]}'],
  [
    "coinbase",
    "wss://ws-feed.exchange.coinbase.com",
    '{"type":"subscribe","product_ids":["A","B"],"channels":["matches","heartbeat"]}',
  ],
  [
    "coinbase-advanced",
    "wss://advanced-trade-ws.coinbase.com",
    '{"type":"subscribe","product_ids":["A","B"],"channel":"market_trades"}',
    '{"type":"subscribe","channel":"heartbeats"}',
  ],
  [
    "kraken",
    "wss://ws.kraken.com/v2",
    '{"method":"subscribe","params":{"channel":"trade","symbol":["A","B"],"snapshot":true}}',
  ],
  [
    "kraken-futures",
    "wss://futures.kraken.com/ws/v1",
    '{"event":"subscribe","feed":"trade","product_ids":["A","B"]}',
    '{"event":"subscribe","feed":"heartbeat"}',
  ],
  [
    "okx",
    "wss://ws.okx.com/ws/v5/public",
    '{"op":"subscribe","args":[{"channel":"trades","instId":"A"},{"channel":"trades","instId":"B"}]}',
  ],
])("knows how to subscribe to %s", ([feed, url, ...messages]) => {
  expect(sourceOf(knownFeed(feed), { subscribe: ["A, B", "A"] })).toMatchObject({ url, messages });
});

it("sends Bybit at most ten symbols at a time, and its ping", () => {
  const { messages, ping } = sourceOf(knownFeed("bybit"), { subscribe: [..."ABCDEFGHIJKL"] });
  expect(messages.map((message) => JSON.parse(message).args.length)).toEqual([10, 2]);
  expect(ping).toBe('{"op":"ping"}');
});

it("sends --send first, to the address of --websocket, and one message a symbol where there is no list", () => {
  const feed = ownFeed({ url: "ws://127.0.0.1:1", subscribe: [{ symbol: "{symbol}" }] });
  expect(sourceOf(feed, { subscribe: ['"$&', "B"], send: ["login"], websocket: ["ws://127.0.0.1:2"] })).toEqual({
    url: "ws://127.0.0.1:2",
    messages: ["login", '{"symbol":"\\"$&"}', '{"symbol":"B"}'],
  });
});

it("keeps the commas and the repeats of --send, also in its variable", () => {
  const [websocket, message] = [["ws://127.0.0.1:1"], '{"a":1, "b":2}'];
  expect(sourceOf(undefined, { websocket, send: [message, message] }).messages).toEqual([message, message]);
  vi.stubEnv("PRICESTREAM_SEND", `${message}\n${message}\n`);
  expect(sourceOf(undefined, { websocket }).messages).toEqual([message, message]);
});

it.for<[string, object, RegExp]>([
  ["alpaca", { subscribe: ["A"] }, /needs a --feed whose socket is known: binance, .*okx/],
  ["", { send: ["x"] }, /--send needs --websocket/],
  ["okx", { subscribe: ["A,,B"] }, /--subscribe: it must not be empty/],
  ["", { websocket: ["https://localhost/?key=secret"] }, /^--websocket: write a URL that starts with wss(?!.*secret)/],
])("refuses the feed '%s' with %j", ([feed, flags, message]) => {
  expect(() => sourceOf(knownFeed(feed), { ...flags })).toThrow(message);
});

it("names what is wrong with a feed's socket", () => {
  expect(() => ownFeed({ url: "localhost", subscribe: [{}] })).toThrow("socket.url must be a URL");
  expect(() => ownFeed({ url: "ws://localhost" })).toThrow("socket.subscribe must be a list");
});
