// Each trade with the quote that stood when it was made, and which side it hit.
import { Pipeline } from "pricestream";

type Trade = { symbol: string; time: number; price: number };
type Quote = { symbol: string; time: number; bid: number; ask: number };

export const app = new Pipeline("taq");

const trades = app.source<Trade>("trades", { time: (trade) => trade.time }).keyBy((trade) => trade.symbol);
const quotes = app.source<Quote>("quotes", { time: (quote) => quote.time }).keyBy((quote) => quote.symbol);

export const matched = trades
  .joinLatest(quotes, { within: "5s", name: "quotes" }, (trade, quote) => ({
    ...trade,
    bid: quote?.bid ?? null,
    ask: quote?.ask ?? null,
    side: !quote ? "unknown" : trade.price >= quote.ask ? "buy" : trade.price <= quote.bid ? "sell" : "inside",
  }))
  .to("matched");
