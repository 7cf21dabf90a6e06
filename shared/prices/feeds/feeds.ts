/** Fields, and the values that each may have. Names are exact, since feeds use `s` and `S` for different things. */
export type Match = Readonly<Record<string, readonly string[]>>;

/** Where a public feed keeps its trades. */
export interface FeedLayout {
  /** The field under which a message may be wrapped. */
  readonly wrapper?: string;
  /** Matches the messages that hold trades, and not the control messages. */
  readonly when: Match;
  /** The path from the message to its trades. It may lead through arrays. */
  readonly trades?: readonly string[];
  /** The feed's own names for the standard fields. The first name that a trade has is used. */
  readonly names?: Readonly<Partial<Record<"key" | "price" | "time" | "volume", readonly string[]>>>;
  /** A numeric field that puts a message's trades in order. */
  readonly orderBy?: string;
  /** The price is a whole number of units with this many decimals. */
  readonly priceDecimals?: number;
  /** The path from the message to a time in ms, which is used for a trade that has no time. */
  readonly fallbackTime?: readonly string[];
  /** The fields that identify this feed's trade messages. A feed without `signs` is never suggested. */
  readonly signs?: readonly string[];
}

const BINANCE = { wrapper: "data", names: { key: ["s"], price: ["p"], time: ["T"], volume: ["q"] } };

export const FEEDS = {
  binance: { ...BINANCE, when: { e: ["trade", "aggTrade"] }, signs: ["s", "p", "q"] },
  // Both streams report the same trades, so a topic that has both needs one of these two feeds.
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
