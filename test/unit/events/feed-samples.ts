// Made-up messages. Each trade is 2 of X at 1.5, at the time MS.
export const MS = 1_700_000_000_123;
export const ISO = "2023-11-14T22:13:20.123456789Z";

const binance = { e: "trade", E: MS + 9, s: "X", t: 77, p: "1.50", q: "2", T: MS };
const coinbase = { trade_id: 7, product_id: "X", price: "1.5", size: "2", time: ISO };
const row = { symbol: "X", price: 1.5, qty: 2, timestamp: ISO };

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
    trade: { stream: "x@aggTrade", data: { ...binance, e: "aggTrade", T: MS * 1000 } },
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
    trade: [{ ev: "status" }, { ev: "T", sym: "X", p: 1.5, s: 2, t: MS }],
    control: [[{ ev: "status" }]],
  },
  { feed: "polygon", trade: [{ ev: "XT", pair: "X", p: 1.5, s: 2, t: MS }], control: [[{ ev: "XQ", pair: "X" }]] },
  {
    feed: "alpaca",
    trade: [{ T: "t", S: "X", p: 1.5, s: 2, t: ISO }],
    control: [[{ T: "success" }, { T: "q", S: "X" }]],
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
