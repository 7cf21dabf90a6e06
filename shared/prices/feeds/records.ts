import { isAbsent } from "../events/event-reader.js";
import type { Layout } from "../events/event.js";
import { fieldName, findValue, isObject, type JsonObject, layoutFields } from "../events/fields.js";
import { MAX_EPOCH_MS } from "../events/limits.js";
import { readNumber } from "../events/numbers.js";
import { connectPayload, isConnectWrapper } from "./connect.js";
import { FEEDS, type FeedLayout } from "./feeds.js";
import { holdsTrades, suggestFeed, withoutWrapper } from "./suggest-feed.js";

const PRICE = [fieldName("price")];

/**
 * The plain records in a parsed message. A control message has none. A trade gets the standard field names and also
 * keeps its own, for flags such as `--group-field`. A value that is not wrapped and not from the feed is returned
 * unchanged.
 */
export function recordsOf(value: unknown, layout: Layout): unknown[] {
  return Array.isArray(value) ? value.flatMap((item) => recordsOfItem(item, layout)) : recordsOfItem(value, layout);
}

function recordsOfItem(item: unknown, layout: Layout): unknown[] {
  if (isConnectWrapper(item)) {
    const payload = connectPayload(item);
    if (payload === null) return [];
    return layout.priceField?.startsWith("payload.") ? [{ payload }] : recordsOf(payload, layout);
  }
  if (layout.feed === undefined) return [item];
  if (!isObject(item)) return Array.isArray(item) ? recordsOf(item, layout) : [item];
  const feed: FeedLayout = FEEDS[layout.feed];
  const message = withoutWrapper(item, feed);
  if (!holdsTrades(message, feed)) return isForeign(message, feed) ? [item] : [];
  const trades = follow(message, feed.trades ?? []);
  return inOrder(trades, feed).map((trade) => (isObject(trade) ? toRecord(trade, message, feed, layout) : trade));
}

/**
 * Detects a plain event or another feed's trade, which would be dropped silently if it counted as a control message.
 */
function isForeign(message: JsonObject, feed: FeedLayout): boolean {
  const other = suggestFeed(message);
  // Feeds that share one `names` object are different streams of the same exchange.
  if (other !== undefined) return (FEEDS[other] as FeedLayout).names !== feed.names;
  return Object.keys(feed.when).every((name) => !(name in message)) && findValue(message, PRICE) !== undefined;
}

/** Gives null where a field on the path is missing, so that a broken message is rejected. */
function follow(message: JsonObject, path: readonly string[]): unknown[] {
  return path.reduce<unknown[]>(
    (parents, name) =>
      parents.flatMap((parent) => (isObject(parent) ? (name in parent ? parent[name] : null) : parent)),
    [message],
  );
}

function inOrder(trades: unknown[], { orderBy }: FeedLayout): unknown[] {
  if (orderBy === undefined) return trades;
  const ranked = trades.map((trade) => ({ trade, rank: (isObject(trade) && readNumber(trade[orderBy])) || 0 }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ trade }) => trade);
}

function toRecord(trade: JsonObject, message: JsonObject, feed: FeedLayout, layout: Layout): JsonObject {
  const record = { ...trade };
  for (const [standard, names] of Object.entries(feed.names ?? {})) {
    const name = names.find((each) => each in trade);
    if (name !== undefined) record[standard] = trade[name];
  }
  if (feed.priceDecimals !== undefined) {
    const units = readNumber(findValue(record, PRICE));
    if (units) record.price = units / 10 ** feed.priceDecimals;
  }
  if (feed.fallbackTime && isAbsent(findValue(record, layoutFields(layout).time))) {
    const [ms] = follow(message, feed.fallbackTime);
    const isTime = typeof ms === "number" && ms > 0 && ms <= MAX_EPOCH_MS;
    if (isTime) record[layout.timeField ?? "time"] = new Date(ms).toISOString();
  }
  return record;
}
