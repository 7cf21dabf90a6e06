import type { Layout } from "../events/event.js";
import { fieldName, findSpelling, findValue, isObject, type JsonObject } from "../events/fields.js";
import { layoutFields } from "../events/layout-fields.js";
import { cleaningFields } from "../events/cleaning.js";
import { quoted, Refusal } from "../events/refusal.js";
import { connectPayload, isConnectWrapper } from "./connect.js";
import type { Feed, MessageKind } from "./feed.js";
import { kindOf, valueAt, withoutWrapper } from "./match.js";
import { areAlike, suggestFeed } from "./suggest-feed.js";
import { tradesOf } from "./trades.js";

const PRICE = [fieldName("price")];

/** Stands for a message that is not from the feed that `--feed` names. */
class Foreign extends Refusal {
  constructor(
    private readonly message: JsonObject,
    feed: Feed,
  ) {
    super("invalid-json", `it is neither a message of the feed ${quoted(feed.name)} nor a plain event`);
  }

  toJSON(): JsonObject {
    return this.message;
  }
}

/**
 * The plain records in a parsed message. A control message has none. A value that is not wrapped and not from the feed
 * is returned unchanged, or as a `Foreign`.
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
  const { feed } = layout;
  if (feed === undefined) return [item];
  if (!isObject(item)) return Array.isArray(item) ? recordsOf(item, layout) : [item];
  const message = withoutWrapper(item, feed);
  const kind = kindOf(message, feed);
  if (kind && (hasLayout(kind) || isPlainEvent(message, layout))) return tradesOf(message, kind, feed, layout);
  if (!kind && isControlMessage(message, feed)) return [];
  return [isPlainEvent(item, layout) ? item : new Foreign(item, feed)];
}

function hasLayout({ when, names, trades }: MessageKind): boolean {
  return Object.keys({ ...when, ...names, ...trades }).length > 0;
}

/** A plain event or another feed's trade is none, since it would then be dropped in silence. */
function isControlMessage(message: JsonObject, feed: Feed): boolean {
  const other = suggestFeed(message);
  if (other) return areAlike(other, feed);
  const hasKind = feed.messages.some(({ when }) =>
    Object.keys(when).some((path) => valueAt(message, path) !== undefined),
  );
  return hasKind || findValue(message, PRICE) === undefined;
}

/** A price does not show it, since quotes and order books have one too. It has `key`, or else no field of its own. */
function isPlainEvent(item: JsonObject, layout: Layout): boolean {
  if (Object.hasOwn(item, "key")) return true;
  const { key, price, time, volume, text, group, measures, bar } = layoutFields(layout);
  const known = [
    key,
    price,
    time,
    volume,
    text,
    group,
    ...measures,
    ...bar,
    cleaningFields(layout).map(fieldName),
  ].flat();
  const names = known.map((name) => name.path[0] ?? name).concat(known);
  return Object.keys(item).every((name) => findSpelling([name], names) !== undefined);
}
