/** Fields, and the values that each may have. Names are exact, since feeds use `s` and `S` for different things. */
export type Match = Readonly<Record<string, readonly string[]>>;

/** Where a public feed keeps its trades. */
export interface FeedLayout {
  /** The field under which a message may be wrapped. */
  readonly wrapper?: string;
  /** Tells a message with trades from a control message. */
  readonly when: Match;
  /** The way from the message to its trades, through any arrays. */
  readonly trades?: readonly string[];
  /** A trade's own names for the standard fields. The first that it has counts. */
  readonly names?: Readonly<Partial<Record<"key" | "price" | "time" | "volume", readonly string[]>>>;
  /** A numeric field that puts a message's trades in order. */
  readonly orderBy?: string;
  /** The price is a whole number of units with this many decimals. */
  readonly priceDecimals?: number;
  /** The way from the message to a time in ms, for a trade that has none. */
  readonly fallbackTime?: readonly string[];
  /** Fields by which a message with trades is recognised. A feed without them is never suggested. */
  readonly signs?: readonly string[];
}

const BINANCE = { wrapper: "data", names: { key: ["s"], price: ["p"], time: ["T"], volume: ["q"] } };

export const FEEDS = {
  binance: { ...BINANCE, when: { e: ["trade", "aggTrade"] }, signs: ["s", "p", "q"] },
  // The two streams tell of the same trades, so a topic that has both needs one of these.
  "binance-trade": { ...BINANCE, when: { e: ["trade"] } },
  "binance-aggtrade": { ...BINANCE, when: { e: ["aggTrade"] } },
  coinbase: {
    // A `ticker` repeats a `match`.
    when: { type: ["match", "last_match"] },
    names: { key: ["product_id"], volume: ["size"] },
    signs: ["product_id", "trade_id"],
  },
  "coinbase-advanced": {
    when: { channel: ["market_trades"] },
    trades: ["events", "trades"],
    names: { key: ["product_id"], volume: ["size"] },
    orderBy: "trade_id",
    signs: ["events"],
  },
  kraken: {
    when: { channel: ["trade"] },
    trades: ["data"],
    names: { key: ["symbol"], time: ["timestamp"], volume: ["qty"] },
    signs: ["type", "data"],
  },
  polygon: {
    when: { ev: ["T", "XT"] },
    names: { key: ["sym", "pair"], price: ["p"], time: ["t"], volume: ["s"] },
    signs: ["p"],
  },
  alpaca: {
    when: { T: ["t"] },
    names: { key: ["S"], price: ["p"], time: ["t"], volume: ["s"] },
    signs: ["S", "p"],
  },
  finnhub: {
    when: { type: ["trade"] },
    trades: ["data"],
    names: { key: ["s"], price: ["p"], time: ["t"], volume: ["v"] },
    signs: ["data"],
  },
  debezium: {
    when: { op: ["c", "u", "r"] },
    trades: ["after"],
    fallbackTime: ["source", "ts_ms"],
    signs: ["after", "source"],
  },
  datagen: { when: {}, priceDecimals: 2 },
} as const satisfies Record<string, FeedLayout>;

export type FeedName = keyof typeof FEEDS;
export const FEED_NAMES = Object.keys(FEEDS) as FeedName[];
