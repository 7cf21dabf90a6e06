import { isAbsent } from "../events/event-reader.js";
import type { Layout } from "../events/event.js";
import { fieldName, findValue, isObject, type JsonObject } from "../events/fields.js";
import { layoutFields } from "../events/layout-fields.js";
import { MAX_EPOCH_MS } from "../events/limits.js";
import { Mark, type Marking, markingFields, scopedId } from "../events/marks.js";
import { readNumber } from "../events/numbers.js";
import type { Feed, Match, MessageKind } from "./feed.js";
import { matches, valueAt } from "./match.js";

const PRICE = [fieldName("price")];

/** A message's trades. Each gets the standard field names, and also keeps its own, for flags such as `--group-field`. */
export function tradesOf(message: JsonObject, kind: MessageKind, feed: Feed, layout: Layout): unknown[] {
  const before = kind.before === undefined ? undefined : message[kind.before];
  return inOrder(follow(message, kind.trades ?? []), kind).flatMap((trade) => {
    if (!isObject(trade)) return [trade];
    if (matchesAny(trade, kind.ignore)) return [];
    const record = withStandardNames(trade, kind);
    if (isObject(before) && isSameTrade(record, withStandardNames(before, kind), layout)) return [];
    if (kind.fallbackTime && isAbsent(findValue(record, layoutFields(layout).time))) {
      const [ms] = follow(message, kind.fallbackTime);
      const isTime = typeof ms === "number" && ms > 0 && ms <= MAX_EPOCH_MS;
      if (isTime) record[layout.timeField ?? "time"] = new Date(ms).toISOString();
    }
    return [Object.assign(record, markingFields(markingOf(trade, kind, feed, layout)))];
  });
}

/** Gives null where a field on the path is missing, so that a broken message is rejected. */
function follow(message: JsonObject, path: readonly string[]): unknown[] {
  return path.reduce<unknown[]>(
    (parents, name) =>
      parents.flatMap((parent) => (isObject(parent) ? (name in parent ? parent[name] : null) : parent)),
    [message],
  );
}

function inOrder(trades: unknown[], { orderBy }: MessageKind): unknown[] {
  if (orderBy === undefined) return trades;
  const ranked = trades.map((trade) => ({
    trade,
    rank: (isObject(trade) && readNumber(valueAt(trade, orderBy))) || 0,
  }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ trade }) => trade);
}

function matchesAny(trade: JsonObject, all: readonly Match[] = []): boolean {
  return all.some((match) => matches(trade, match));
}

function withStandardNames(trade: JsonObject, { names = {}, priceDecimals }: MessageKind): Record<string, unknown> {
  const record = { ...trade };
  for (const [standard, own] of Object.entries(names)) {
    const values = own.map((name) => valueAt(trade, name));
    const value = values.find((each) => !isAbsent(each)) ?? values.find((each) => each !== undefined);
    if (value !== undefined) record[standard] = value;
  }
  if (priceDecimals !== undefined) {
    const units = readNumber(findValue(record, PRICE));
    if (units) record.price = units / 10 ** priceDecimals;
  }
  return record;
}

function isSameTrade(record: JsonObject, before: JsonObject, layout: Layout): boolean {
  const { price, volume, time } = layoutFields(layout);
  const isSame = [price, volume, time].every((names) => findValue(record, names) === findValue(before, names));
  // A row with no price must be rejected.
  return isSame && findValue(record, price) !== undefined;
}

function markingOf(trade: JsonObject, kind: MessageKind, feed: Feed, layout: Layout): Marking {
  const marks =
    (kind.action ? Mark[kind.action] : 0) |
    (feed.messages.some(({ action }) => action) ? Mark.amendable : 0) |
    (matchesAny(trade, kind.volumeOnly) ? Mark.volumeOnly : 0) |
    (matchesAny(trade, kind.noCandle) ? Mark.noCandle : 0);
  if (layout.idField?.length) return { marks };
  const scope = (kind.idScope ?? []).map((name) => valueAt(trade, name));
  const [id, newId] = [kind.id, kind.newId].map((name) => name && scopedId(scope, valueAt(trade, name)));
  return { id, newId, marks: marks | (kind.idsRestartDaily ? Mark.dailyId : 0) };
}
