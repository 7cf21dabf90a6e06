// Finds the tables in a JSON document, whatever their shape and depth, and turns their rows into records.
import { IANAZone } from "luxon";
import { isObject, type JsonObject } from "../../../../shared/prices/events/fields.js";
import { mostly, SYMBOL, textOf } from "../columns/contents.js";
import { commonest, isValue } from "../columns/find-header.js";
import { kindOf } from "../columns/names.js";
import { unnamed } from "../columns/table.js";
import { isDate } from "../values/dates.js";

export interface JsonTable extends Place {
  readonly records: readonly JsonObject[];
}

/** Where a value is, and what the objects around it say about it. */
interface Place {
  /** It leaves out symbols and places in lists, so the tables of several symbols have one path. */
  readonly path: string;
  readonly key?: readonly [name: string, value: unknown];
  readonly zone?: string;
}

/** Capital letters, and yet no symbols. */
const HEADINGS = /^(?:DATA|RESULTS?|ITEMS|ROWS|RECORDS|VALUES|PRICES|META)$/;
const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;
const isSymbol = (name: string): boolean => SYMBOL.test(name) && !HEADINGS.test(name) && !kindOf(name);
const isList = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > 0;
const isColumn = (value: unknown): value is unknown[] => isList(value) && value.length > 1 && value.every(isScalar);

export function isRow(value: unknown): value is unknown[] {
  return isList(value) && value.length > 1 && isScalar(value[0]) && mostly(value, isScalar);
}

export function isHeaderRow(row: readonly unknown[]): row is string[] {
  return row.every((cell) => typeof cell === "string" && !isValue(cell));
}

export function recordOf(row: readonly unknown[], names: readonly string[] = []): JsonObject {
  return Object.fromEntries(row.map((cell, at) => [names[at] ?? unnamed(at), cell]));
}

export function* tablesIn(value: unknown, around: Place = { path: "" }): Generator<JsonTable> {
  if (isList(value) && isRow(value[0])) {
    const names = isHeaderRow(value[0]) ? value[0] : undefined;
    return yield { ...around, records: rowsOf(value.slice(names ? 1 : 0), names) };
  }
  if (isList(value)) {
    if (isObject(value[0])) yield { ...around, records: value as JsonObject[] };
    // Only an item that wraps something needs a look inside.
    for (const item of value)
      if (isList(item) || (isObject(item) && !Object.values(item).every(isScalar))) yield* tablesIn(item, around);
  }
  if (!isObject(value)) return;
  const place = { ...around, ...factsIn(value) };
  const records = namesBesideRows(value) ?? parallelLists(value) ?? keyedRows(value) ?? keyedColumns(value);
  if (records) return yield { ...place, records };
  for (const [name, inner] of Object.entries(value)) {
    if (isScalar(inner)) continue;
    const path = place.path ? `${place.path}.${name}` : name;
    yield* tablesIn(inner, isSymbol(name) ? { key: ["symbol", name], ...place } : { ...place, path });
  }
}

/** The symbol and the time zone, from an object or from its metadata. */
function factsIn(object: JsonObject): Omit<Place, "path"> {
  const metadata = Object.entries(object).flatMap(([name, inner]) =>
    /^meta/i.test(name) && isObject(inner) ? [inner] : [],
  );
  const facts = [object, ...metadata]
    .flatMap((each) => Object.entries(each))
    .filter(([, value]) => value && isScalar(value));
  const key = facts.find(([name]) => kindOf(name.replace(/^\d+\. /, "")) === "key");
  const zone = facts.find(
    ([name, value]) =>
      /time.?zone(?:name)?$/i.test(name) && /\//.test(textOf(value)) && IANAZone.isValidZone(textOf(value)),
  );
  return { ...(key && { key }), ...(zone && { zone: textOf(zone[1]) }) };
}

/** An item that is not a row is passed on as it is, and rejected later. */
function rowsOf(rows: readonly unknown[], names?: readonly string[]): JsonObject[] {
  return rows.map((row) => (Array.isArray(row) ? recordOf(row, names) : (row as JsonObject)));
}

/** `{"columns": ["time", "close"], "data": [[…], […]]}`. pandas puts an `index` beside them. */
function namesBesideRows(object: JsonObject): JsonObject[] | undefined {
  const [, names] =
    Object.entries(object).find(([name, value]) => /col|field|head|names/i.test(name) && isList(value)) ?? [];
  const rows = Object.values(object).find(
    (value) => value !== names && value !== object.index && isList(value) && Array.isArray(value[0]),
  );
  if (!isList(names) || !isList(rows) || names.length !== (rows[0] as unknown[]).length) return undefined;
  const spelled = names.map((name) => (isList(name) ? levelsAsName(name) : textOf(isObject(name) ? name.name : name)));
  const records = rowsOf(rows, spelled.every((name) => /^\d*$/.test(name)) ? [] : spelled);
  const { index } = object;
  return isList(index) ? records.map((record, at) => ({ ...record, ...indexOf(index[at]) })) : records;
}

/** Names with several levels are spelled as in the other forms of pandas. */
function levelsAsName(levels: readonly unknown[]): string {
  return `(${levels.map((level) => `'${textOf(level)}'`).join(", ")})`;
}

/** An index may have levels too, in a list or spelled as `('AAPL', Timestamp('2024-01-31'))`. */
function indexOf(label: unknown): JsonObject {
  const levels =
    typeof label === "string" && label.startsWith("(") ? label.split("'").filter((_, at) => at % 2 === 1) : label;
  if (isList(levels) && levels.length > 1) return Object.assign({}, ...levels.map(indexOf)) as JsonObject;
  return typeof label === "string" && !isIndexLabel(label) ? { symbol: label } : { index: label };
}

function isIndexLabel(name: string): boolean {
  return /^-?\d+$/.test(name) || isDate(name) || /^\(.*'\d{4}-\d\d-\d\d/.test(name);
}

/** `{"t": […], "c": […]}`. Yahoo has only the times at the top, and the other lists further in. */
function parallelLists(object: JsonObject): JsonObject[] | undefined {
  const columnsIn = (value: unknown, name: string): [string, unknown[]][] => {
    if (isColumn(value)) return [[name, value]];
    const inner = isList(value) && value.length === 1 ? value[0] : value;
    return isObject(inner) ? Object.entries(inner).flatMap(([name, value]) => columnsIn(value, name)) : [];
  };
  const length = commonest(
    Object.values(object)
      .filter(isColumn)
      .map((list) => list.length),
  );
  const columns = length === 0 ? [] : columnsIn(object, "").filter(([, list]) => list.length === length);
  if (columns.length < 2) return undefined;
  // A Series of pandas has its values under `data`, and their name beside them.
  const nameOf = (name: string): string => (name === "data" ? textOf(object.name) || "value" : name);
  return Array.from({ length }, (_, at) =>
    Object.fromEntries(
      columns
        .toReversed()
        .map(([name, list]) => [nameOf(name), list[at]])
        .reverse(),
    ),
  );
}

/** `{"2024-01-31": {"close": 1}}` or `{"2024-01-31": 1}`, and the same with symbols in place of dates. */
function keyedRows(object: JsonObject): JsonObject[] | undefined {
  const labels = Object.keys(object);
  const head = labels.slice(0, 20);
  const isFlat = (value: unknown): boolean =>
    isObject(value) && Object.values(value).every(isScalar) && !isKeyed(value);
  if (!isKeyed(object) && !(head.length > 0 && head.every((label) => isSymbol(label) && isFlat(object[label]))))
    return undefined;
  // Whole numbers may also be symbols, each with a list of its own.
  if (head.some((label) => isList(object[label]) && !isRow(object[label]))) return undefined;
  return labels.map((label) => {
    const value = object[label];
    if (isList(value)) return recordOf([label, ...value]);
    return { ...indexOf(label), ...(isObject(value) ? value : { value }) };
  });
}

function isKeyed(value: unknown): value is JsonObject {
  const head = isObject(value) ? Object.keys(value).slice(0, 20) : [];
  return head.length > 0 && head.every(isIndexLabel);
}

/** `{"Open": {"2024-01-31": 1}, "Close": {"2024-01-31": 2}}`, as pandas writes by default. */
function keyedColumns(object: JsonObject): JsonObject[] | undefined {
  const columns = Object.entries(object);
  const isByRow = (value: unknown): boolean =>
    isObject(value) && Object.values(value).every(isScalar) && (isKeyed(value) || Object.keys(value).every(isSymbol));
  if (columns.length === 0 || !columns.every(([, column]) => isByRow(column))) return undefined;
  const rows = new Map<string, [string, unknown][]>();
  for (const [name, column] of columns) {
    for (const [label, cell] of Object.entries(column as JsonObject)) {
      if (!rows.has(label)) rows.set(label, Object.entries(indexOf(label)));
      rows.get(label)!.push([name, cell]);
    }
  }
  return rows.size > 0 ? [...rows.values()].map((cells) => Object.fromEntries(cells)) : undefined;
}
