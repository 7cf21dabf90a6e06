import type { Layout } from "./event.js";
import { exactly, type FieldName, fieldName } from "./fields.js";
import { ASK_NAMES, BID_NAMES, MID } from "./quotes.js";

/** The names that each part of an event may have, best first. */
export interface Fields {
  readonly key: readonly FieldName[];
  readonly price: readonly FieldName[];
  /** The bid and the ask, if a record without a price takes their midpoint. */
  readonly quotes: readonly (readonly FieldName[])[];
  readonly priceScale: number | undefined;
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

/** The names that a message may use without a flag. A file may use these and many more. */
export const USUAL_NAMES = {
  key: ["key", "symbol", "ticker", "sym", "instrument", "pair", "product_id"],
  price: ["price"],
  time: ["time", "timestamp", "ts", "datetime", "date"],
  volume: ["volume", "size", "qty", "quantity"],
  text: ["text", "title"],
};

export const BAR_NAMES = ["open", "high", "low"];
/** `produce` adds these to each row that it knows to be a bar. */
export const STANDARD_BAR_NAMES = ["barOpen", "barHigh", "barLow"];

function names(named: string | undefined, usual: readonly string[] = []): FieldName[] {
  return (named === undefined ? usual : [named]).map(fieldName);
}

export function layoutFields(layout: Omit<Layout, "timezone" | "maxFuture">): Fields {
  const needsBar = Boolean(layout.bars && layout.candles?.length);
  // With --price-field data.close, they are data.open and so on.
  const parent = layout.priceField?.replace(/[^.]*$/, "") ?? "";
  const isMid = layout.priceField === parent + MID;
  return {
    key: names(layout.keyField, USUAL_NAMES.key),
    price: names(layout.priceField, layout.bars ? [...USUAL_NAMES.price, "close"] : USUAL_NAMES.price),
    quotes: isMid ? [BID_NAMES, ASK_NAMES].map((side) => side.map((name) => fieldName(parent + name))) : [],
    priceScale: layout.priceScale,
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
    quotes: [],
    priceScale: undefined,
    time: [exactly("time")],
    volume: [...names(layout.volumeField), exactly("volume")],
    text: [...names(layout.textField), exactly("text")],
    bar: layout.candles?.length ? STANDARD_BAR_NAMES.map((name, i) => [exactly(name), ...(fields.bar[i] ?? [])]) : [],
  };
}
