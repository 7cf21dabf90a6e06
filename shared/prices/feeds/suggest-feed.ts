import { isDeepStrictEqual } from "node:util";
import type { Layout } from "../events/event.js";
import { isObject, type JsonObject } from "../events/fields.js";
import { isConnectWrapper } from "./connect.js";
import type { Feed } from "./feed.js";
import { knownFeeds } from "./known-feeds.js";
import { kindOf, withoutWrapper } from "./match.js";

/** The known feed whose trades a message holds. Undefined for control messages, which look alike in many feeds. */
export function suggestFeed(value: unknown): Feed | undefined {
  for (const item of Array.isArray(value) ? (value as unknown[]) : [value]) {
    const message = isConnectWrapper(item) ? item.payload : item;
    const feed = isObject(message) ? knownFeeds().find((each) => isFrom(message, each)) : undefined;
    if (feed) return feed;
  }
  return undefined;
}

/**
 * The feed that `--feed` should name, if no flag says how to read the message. Without it, a feed is unreadable or is
 * read wrongly: Coinbase's tickers would count each trade twice.
 */
export function unnamedFeed(value: unknown, { feed, priceField }: Layout): Feed | undefined {
  return feed === undefined && priceField === undefined ? suggestFeed(value) : undefined;
}

function isFrom(given: JsonObject, feed: Feed): boolean {
  const message = withoutWrapper(given, feed);
  return feed.signs !== undefined && feed.signs.every((name) => name in message) && !!kindOf(message, feed);
}

/** Whether they are streams of the same exchange, which differ only in the messages that they take. */
export function areAlike(a: Feed, b: Feed): boolean {
  const layoutOf = ({ messages: [{ when, names, trades }] }: Feed): unknown => [Object.keys(when), names, trades];
  return isDeepStrictEqual(layoutOf(a), layoutOf(b));
}
