import { formatDuration } from "../../process/duration.js";
import type { BarPrices, Layout, PriceEvent } from "./event.js";
import { findValue, isObject, type JsonObject } from "./fields.js";
import { BAR_NAMES, type Fields } from "./layout-fields.js";
import { exceedsBytes, MAX_KEY_BYTES, MAX_TEXT_BYTES } from "./limits.js";
import { AMENDS, Mark, type Marking } from "./marks.js";
import { isRounded, readNumber, scaled } from "./numbers.js";
import { midpoint } from "./quotes.js";
import { OutOfBounds, quoted, Refusal, shownNames } from "./refusal.js";
import type { TimeReader } from "./times.js";

/** The key and the time to use if a record has none. */
export interface Fallbacks {
  readonly key: string | Refusal;
  /** NaN when there is none. */
  readonly time: number;
}

/** A fallback key that means "no fallback". No event can have this key, because it is not well-formed Unicode. */
export const NO_FALLBACK_KEY = "\ud800";

export type EventReader = (
  record: JsonObject,
  marking: Marking,
  fallbacks: Fallbacks,
  nowMs: number,
) => PriceEvent | Refusal;

export type EventRules = Pick<Layout, "maxFuture" | "minPrice" | "maxPrice" | "volumeMode">;

export function isRecord(value: unknown): value is JsonObject {
  return isObject(value) && !(value instanceof Refusal);
}

export function notAnEvent(value: unknown): Refusal {
  return value instanceof Refusal
    ? value
    : new Refusal("invalid-json", `an event is a JSON object, not ${quoted(value)}`);
}

export function isAbsent(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

/** Checks a record and turns it into an event. The rules are the same for a Kafka message and for a row of a file. */
export function createEventReader(fields: Fields, readTime: TimeReader, rules: EventRules): EventReader {
  const tooFar = `is over ${formatDuration(rules.maxFuture)} in the future; --max-future sets the limit`;
  return (record, { id, newId, marks = 0 }, fallbacks, nowMs) => {
    const key = readKey(findValue(record, fields.key), fallbacks.key);
    if (key instanceof Refusal) return key;

    if (marks & AMENDS && id === undefined) return new Refusal("unknown-id", "a cancel or a correction has no id", key);
    if (exceedsBytes(`${id ?? ""}${newId ?? ""}`, MAX_KEY_BYTES)) return tooLarge("id", MAX_KEY_BYTES, key);

    const isCancel = (marks & Mark.cancel) !== 0;
    const givenPrice = isCancel ? null : findPrice(record, fields);
    if (givenPrice === undefined) {
      const others = shownNames(Object.keys(record));
      const detail = `no ${quoted(fields.price[0].text)} field; --price-field names another`;
      return new Refusal("bad-price", others ? `${detail}, of ${others}` : detail, key);
    }
    const price = readPrice(givenPrice, fields);
    if (price === null) return new Refusal("bad-price", `price ${quoted(givenPrice)} is not a finite number`, key);
    if (marks & Mark.correct && Number.isNaN(price)) return new Refusal("bad-price", "a correction has no price", key);

    const givenTime = findValue(record, fields.time);
    const time = isAbsent(givenTime) ? fallbacks.time : readTime(givenTime);
    if (Number.isNaN(time)) {
      const detail = isAbsent(givenTime) ? "no time" : `time ${quoted(givenTime)} is not an epoch or ISO 8601 time`;
      return new Refusal("bad-time", detail, key);
    }
    if (time > nowMs + rules.maxFuture) {
      return new Refusal("future", `time ${new Date(time).toISOString()} ${tooFar}`, key);
    }

    const givenVolume = isCancel ? null : findValue(record, fields.volume);
    const volume = readNumber(givenVolume);
    if (volume === null || (volume < 0 && rules.volumeMode !== "signed")) {
      const advice = volume === null ? "" : "; --volume-mode signed reads it as a sale";
      return new Refusal("bad-volume", `volume ${quoted(givenVolume)} is not a number of zero or more${advice}`, key);
    }

    const text = readText(findValue(record, fields.text));
    if (exceedsBytes(text, MAX_TEXT_BYTES)) return tooLarge("text", MAX_TEXT_BYTES, key);
    const group = readText(findValue(record, fields.group));
    if (exceedsBytes(group, MAX_KEY_BYTES)) return tooLarge("group", MAX_KEY_BYTES, key);

    const measures = fields.measures.map((names) => readNumber(findValue(record, names)) ?? NaN);
    const mayBeBar = fields.bar.length > 0 && !Number.isNaN(price) && !(marks & AMENDS);
    const bar = mayBeBar ? readBar(record, fields, price, key) : undefined;
    if (bar instanceof Refusal) return bar;
    const outOfBounds = checkBounds(bar ? [price, ...bar] : [price], rules, key);
    if (outOfBounds) return outOfBounds;

    if (isRounded(givenPrice, fields.priceScale ? Number(givenPrice) : price)) marks |= Mark.roundedPrice;
    if (isRounded(givenVolume, volume)) marks |= Mark.roundedVolume;
    // An event with no volume must not look like a total that has fallen to 0.
    if (Number.isNaN(volume)) marks &= ~Mark.running;
    const event = { key, time, price, volume: Math.abs(volume) || 0, text, group, measures, id, marks };
    return bar || newId !== undefined ? { ...event, bar, newId } : event;
  };
}

function findPrice(record: JsonObject, { price, quotes }: Fields): unknown {
  const given = findValue(record, price);
  if (given !== undefined || quotes.length === 0) return given;
  const sides = quotes.map((names) => findValue(record, names));
  const bad = sides.findIndex((side) => side === undefined || readNumber(side) === null);
  if (bad >= 0) return sides[bad];
  const mid = midpoint(readNumber(sides[0])!, readNumber(sides[1])!);
  return Number.isNaN(mid) ? null : mid;
}

function readPrice(given: unknown, { priceScale }: Fields): number | null {
  const number = readNumber(given);
  const price = number === null ? Infinity : scaled(number, priceScale);
  return Math.abs(price) === Infinity ? null : price;
}

function checkBounds(prices: number[], { minPrice, maxPrice }: EventRules, key: string): Refusal | undefined {
  for (const price of prices) {
    if (price < (minPrice ?? -Infinity)) return new OutOfBounds(`price ${price} is below --min-price ${minPrice}`, key);
    if (price > (maxPrice ?? Infinity)) return new OutOfBounds(`price ${price} is above --max-price ${maxPrice}`, key);
  }
  return undefined;
}

/** A missing open is taken to be the close, and a missing high or low to be the more extreme of those two. */
function readBar(record: JsonObject, fields: Fields, close: number, key: string): BarPrices | Refusal | undefined {
  const given = fields.bar.map((names) => findValue(record, names));
  const absent = given.indexOf(undefined);
  if (absent >= 0) {
    return fields.needsBar
      ? new Refusal("bad-price", `no "${BAR_NAMES[absent]}" field, which --bars needs`, key)
      : undefined;
  }
  const prices = given.map((each) => readPrice(each, fields));
  const bad = prices.indexOf(null);
  if (bad >= 0) return new Refusal("bad-price", `${BAR_NAMES[bad]} ${quoted(given[bad])} is not a finite number`, key);
  const or = (part: number, fallback: number): number => (Number.isNaN(prices[part]) ? fallback : prices[part]!);
  const open = or(0, close);
  return [open, or(1, Math.max(open, close)), or(2, Math.min(open, close))];
}

function readKey(given: unknown, fallback: string | Refusal): string | Refusal {
  const key = isAbsent(given) ? fallback : Number.isFinite(given) ? String(given) : given;
  if (key instanceof Refusal) return key;
  if (key === NO_FALLBACK_KEY && isAbsent(given)) return new Refusal("no-key", "the event has no key");
  if (typeof key !== "string") return new Refusal("no-key", `key ${quoted(key)} is not text`);
  if (exceedsBytes(key, MAX_KEY_BYTES)) return tooLarge("key", MAX_KEY_BYTES, null);
  // Every lone surrogate becomes the same bytes in UTF-8, so different keys would merge.
  return key.isWellFormed() ? key : new Refusal("no-key", `key ${quoted(key)} is not well-formed Unicode`);
}

function readText(given: unknown): string {
  if (typeof given === "string") return given.toWellFormed();
  return typeof given === "number" || typeof given === "boolean" ? String(given) : "";
}

function tooLarge(part: string, maxBytes: number, key: string | null): Refusal {
  return new Refusal("too-large", `the ${part} is over ${maxBytes} bytes`, key);
}
