// Made-up messages. Each trade is 2 of X at 1.5, at the time MS.
export const MS = 1_700_000_000_123;
export const ISO = "2023-11-14T22:13:20.123456789Z";

const binance = { e: "trade", E: MS + 9, s: "X", t: 77, p: "1.50", q: "2", T: MS };
const coinbase = { trade_id: 7, product_id: "X", price: "1.5", size: "2", time: ISO };
const okx = { channel: "trades", instId: "X" };
const future = { feed: "trade", product_id: "X", uid: "a-b", type: "fill", seq: 5, time: MS, qty: 2, price: 1.5 };
export const BOOK = { feed: "book", product_id: "X", side: "sell", seq: 9, price: 34_981, qty: 0, timestamp: MS };
const row = { symbol: "X", price: 1.5, qty: 2, timestamp: ISO, trade_id: 7 };

export const SAMPLES = [
  {
    feed: "binance",
    trade: binance,
    control: [
      { result: null, id: 1 },
      { ...binance, e: "24hrTicker" },
    ],
  },
  {
    feed: "binance",
    trade: { stream: "x@aggTrade", data: { ...binance, e: "aggTrade", a: 9, T: MS * 1000 } },
    control: [{ stream: "x@depth", data: { bids: [] } }],
  },
  { feed: "coinbase", trade: { type: "match", ...coinbase }, control: [{ type: "ticker", ...coinbase }] },
  {
    feed: "coinbase-advanced",
    trade: { channel: "market_trades", events: [{ type: "update", trades: [coinbase] }] },
    control: [{ channel: "heartbeats", events: [{}] }],
  },
  {
    feed: "kraken",
    trade: { channel: "trade", type: "update", data: [row] },
    control: [{ channel: "heartbeat" }, { method: "subscribe", result: { channel: "trade" } }],
  },
  {
    feed: "polygon",
    trade: [{ ev: "status" }, { ev: "T", sym: "X", x: 4, i: "7", p: 1.5, s: 2, t: MS }],
    control: [[{ ev: "status" }]],
  },
  {
    feed: "polygon",
    trade: [{ ev: "XT", pair: "X", x: 1, i: 7, c: [2], p: 1.5, s: 2, t: MS }],
    control: [[{ ev: "XQ", pair: "X" }]],
  },
  {
    feed: "alpaca",
    trade: [{ T: "t", S: "X", x: "V", i: 7, p: 1.5, s: 2, t: ISO }],
    control: [[{ T: "success" }, { T: "q", S: "X" }]],
  },
  {
    feed: "bybit",
    trade: {
      topic: "publicTrade.X",
      type: "snapshot",
      ts: MS + 9,
      data: [{ T: MS, s: "X", S: "Buy", v: "2", p: "1.5", i: "a-b" }],
    },
    control: [
      { success: true, op: "subscribe" },
      { topic: "tickers.X", data: { lastPrice: "1" } },
    ],
  },
  {
    feed: "okx",
    trade: { arg: okx, data: [{ instId: "X", tradeId: "7", px: "1.5", sz: "2", ts: String(MS), count: "3" }] },
    control: [
      { event: "subscribe", arg: okx },
      { arg: { channel: "books" }, data: [{ asks: [] }] },
    ],
  },
  {
    feed: "kraken-futures",
    trade: future,
    control: [{ event: "subscribed", feed: "trade", product_ids: ["X"] }, BOOK],
  },
  {
    feed: "kraken-futures",
    trade: { feed: "trade_snapshot", product_id: "X", trades: [future] },
    control: [{ feed: "heartbeat" }],
  },
  { feed: "finnhub", trade: { type: "trade", data: [{ s: "X", p: 1.5, v: 2, t: MS }] }, control: [{ type: "ping" }] },
  {
    feed: "debezium",
    trade: { op: "c", after: row, source: { ts_ms: MS + 9 } },
    control: [{ op: "d", before: row, after: null }],
  },
  { feed: "datagen", trade: { side: "BUY", symbol: "X", price: 150, quantity: 2 }, control: [[]] },
];

/** As Kafka Connect writes a struct; `schemas` has those of its fields that need one. */
export function wrapped(payload, schemas = {}) {
  return {
    schema: { type: "struct", fields: Object.keys(payload).map((field) => ({ field, ...schemas[field] })) },
    payload,
  };
}
