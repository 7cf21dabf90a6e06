import { isObject, type JsonObject } from "../events/fields.js";
import { isConnectWrapper } from "./connect.js";
import { FEED_NAMES, FEEDS, type FeedLayout, type FeedName } from "./feeds.js";

export function withoutWrapper(message: JsonObject, { wrapper }: FeedLayout): JsonObject {
  const inner = wrapper === undefined ? undefined : message[wrapper];
  return isObject(inner) ? inner : message;
}

export function holdsTrades(message: JsonObject, { when }: FeedLayout): boolean {
  return Object.entries(when).every(([name, values]) => values.includes(message[name] as string));
}

/** The `--feed` whose trades a message holds. Undefined for control messages, which look alike in many feeds. */
export function suggestFeed(value: unknown): FeedName | undefined {
  for (const item of Array.isArray(value) ? (value as unknown[]) : [value]) {
    const message = isConnectWrapper(item) ? item.payload : item;
    const name = isObject(message) ? FEED_NAMES.find((each) => isFrom(message, FEEDS[each])) : undefined;
    if (name) return name;
  }
  return undefined;
}

function isFrom(given: JsonObject, feed: FeedLayout): boolean {
  const message = withoutWrapper(given, feed);
  return feed.signs !== undefined && feed.signs.every((name) => name in message) && holdsTrades(message, feed);
}
