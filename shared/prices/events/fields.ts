import type { Layout } from "./event.js";

export type JsonObject = Readonly<Record<string, unknown>>;

export interface FieldName {
  readonly text: string;
  /** The name in lower case; null if only the exact spelling matches. */
  readonly folded: string | null;
  /** The steps of a dotted path; empty for a plain name. */
  readonly path: readonly FieldName[];
}

/** The names that each part of an event may have, best first. */
export interface Fields {
  readonly key: readonly FieldName[];
  readonly price: readonly FieldName[];
  readonly time: readonly FieldName[];
  readonly volume: readonly FieldName[];
  readonly text: readonly FieldName[];
  readonly group: readonly FieldName[];
  readonly measures: readonly (readonly FieldName[])[];
  /** The open, high and low, or none if they are not read. */
  readonly bar: readonly (readonly FieldName[])[];
  /** Whether an event without those is refused. */
  readonly needsBar: boolean;
}

const USUAL_NAMES = {
  key: ["key", "symbol", "ticker", "sym", "instrument", "pair", "product_id"],
  price: ["price"],
  time: ["time", "timestamp", "ts", "datetime", "date"],
  volume: ["volume", "size", "qty", "quantity"],
  text: ["text", "title"],
};

export const BAR_NAMES = ["open", "high", "low"];
/** `produce` adds these to each row that it knows to be a bar. */
export const STANDARD_BAR_NAMES = ["barOpen", "barHigh", "barLow"];

export function fieldName(text: string): FieldName {
  // Feeds use `t` and `T` for different things, so a one-letter name is case-sensitive.
  const folded = text.length > 1 ? text.toLowerCase() : null;
  return { text, folded, path: text.includes(".") ? text.split(".").map(fieldName) : [] };
}

export function exactly(text: string): FieldName {
  return { text, folded: null, path: [] };
}

function names(named: string | undefined, usual: readonly string[] = []): FieldName[] {
  return (named === undefined ? usual : [named]).map(fieldName);
}

export function layoutFields(layout: Omit<Layout, "timezone" | "maxFuture">): Fields {
  const needsBar = Boolean(layout.bars && layout.candles?.length);
  // With --price-field data.close, they are data.open and so on.
  const parent = layout.priceField?.replace(/[^.]*$/, "") ?? "";
  return {
    key: names(layout.keyField, USUAL_NAMES.key),
    price: names(layout.priceField, layout.bars ? [...USUAL_NAMES.price, "close"] : USUAL_NAMES.price),
    time: names(layout.timeField, USUAL_NAMES.time),
    volume: names(layout.volumeField, USUAL_NAMES.volume),
    text: names(layout.textField, USUAL_NAMES.text),
    group: names(layout.groupField),
    measures: layout.measure.map((measure) => names(measure)),
    bar: needsBar ? BAR_NAMES.map((name) => names(parent + name)) : [],
    needsBar,
  };
}

/** The fields of a message that `produce` wrote. */
export function standardFields(layout: Layout): Fields {
  const fields = layoutFields(layout);
  return {
    ...fields,
    key: [exactly("key")],
    price: [exactly("price")],
    time: [exactly("time")],
    volume: [...names(layout.volumeField), exactly("volume")],
    text: [...names(layout.textField), exactly("text")],
    bar: layout.candles?.length ? STANDARD_BAR_NAMES.map((name, i) => [exactly(name), ...(fields.bar[i] ?? [])]) : [],
  };
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The item of `spellings` that matches the best of `names`. Paths are not followed. */
export function findSpelling(spellings: readonly string[], names: readonly FieldName[]): string | undefined {
  for (const { text, folded } of names) {
    if (spellings.includes(text)) return text;
    const found = folded === null ? undefined : spellings.find((spelling) => spelling.toLowerCase() === folded);
    if (found !== undefined) return found;
  }
  return undefined;
}

/**
 * The value under the best of `names`. A field with a dot in its own name wins over a path.
 * Scrapy writes each field as a list. A list of one value is read as that value, and an empty list as null.
 */
export function findValue(record: JsonObject, names: readonly FieldName[]): unknown {
  const value = findAsWritten(record, names);
  return Array.isArray(value) && value.length <= 1 ? (value[0] ?? null) : value;
}

function findAsWritten(record: JsonObject, names: readonly FieldName[]): unknown {
  for (const name of names) {
    const spelling = Object.hasOwn(record, name.text) ? name.text : findSpelling(Object.keys(record), [name]);
    if (spelling !== undefined) return record[spelling];
    const value = name.path.length > 0 ? name.path.reduce<unknown>(stepInto, record) : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

function stepInto(parent: unknown, step: FieldName): unknown {
  if (Array.isArray(parent)) return /^\d+$/.test(step.text) ? parent[Number(step.text)] : undefined;
  return isObject(parent) ? findAsWritten(parent, [step]) : undefined;
}
