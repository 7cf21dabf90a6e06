import { Failure } from "../../../../shared/process/errors.js";
import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import { isRecord, notAnEvent } from "../../../../shared/prices/events/event-reader.js";
import { fieldName, findValue, isObject, type JsonObject } from "../../../../shared/prices/events/fields.js";
import { quoted } from "../../../../shared/prices/events/refusal.js";
import { columnsByName } from "../columns/by-name.js";
import { type Columns, NONE } from "../columns/columns.js";
import { NESTED, textOf } from "../columns/contents.js";
import { findColumns, noPrice, refuseAbsentFlags } from "../columns/find-columns.js";
import { kindOf } from "../columns/names.js";
import { Table } from "../columns/table.js";
import { HEAD_ROWS, MAX_COLUMNS } from "../limits.js";
import type { InputOptions } from "../options.js";
import { peek } from "../sources/source.js";
import type { Cells, Entry, Reading } from "./entry.js";

const MAX_SHAPES = 1000;
const MAX_SHAPE_CHARS = 10_000;
const MAX_PATH_STEPS = 4;
export const ANY_OBJECT = /^/;
/** Databento keeps its time there. A time in another object may belong to something else, such as the seller. */
const HEADER_OBJECT = /^(?:hd|header)$/;

/** A record of JSON or Parquet. It gets its `content` when its columns are known. */
export class RecordEntry implements Entry {
  content: Entry["content"] = null;

  constructor(
    readonly line: number,
    /** Any value that is not an object is a bad row. Undefined stands for a blank line. */
    readonly record: unknown,
    /** Its own line of text, if it has one. */
    private readonly text?: string,
    /** The time zone that the document states for it. */
    readonly zone?: string,
  ) {}

  get raw(): string {
    return this.text ?? JSON.stringify(this.record);
  }
}

export interface RecordStyle {
  /** The input cannot wait for many records, so the first that arrive must show the columns. */
  readonly live?: boolean;
  readonly hasFixedColumns?: boolean;
}

/** Reads records as the rows of a table. */
export async function* readRecords(
  batches: AsyncIterable<RecordEntry[]>,
  reading: Reading,
  { live = false, hasFixedColumns }: RecordStyle,
): AsyncGenerator<Entry[], void> {
  const withRecords = (entries: RecordEntry[]): RecordEntry[] => entries.filter(({ record }) => isRecord(record));
  let [seen, found] = [0, 0];
  const { head, all } = await peek(batches, (items) => {
    seen += items.at(-1)!.length;
    found += withRecords(items.at(-1)!).length;
    return live || found >= HEAD_ROWS || seen >= HEAD_ROWS * 100;
  });
  const records = new Records(reading);
  const first = withRecords(head.flat());
  if (hasFixedColumns && first.length > 0) {
    refuseAbsentFlags(tableOf(reading.name, [first[0].record as JsonObject], reading.options));
  }
  records.plan(first);
  for await (const entries of all) {
    if (!records.isPlanned) records.plan(withRecords(entries));
    for (const entry of entries) entry.content = records.contentOf(entry);
    yield entries;
  }
  records.end();
}

/** The table that records make together. A nested field gets a column if its object matches `nested`, or a flag names it. */
export function tableOf(
  name: string,
  records: readonly JsonObject[],
  options: InputOptions,
  nested = HEADER_OBJECT,
): Table {
  const found = new Set<string>();
  for (const record of records) for (const path of pathsIn(record, nested)) found.add(path);
  const names = [...new Set([...found, ...flaggedPaths(options)])];
  if (names.length > MAX_COLUMNS) throw new Failure(`${name} has over ${MAX_COLUMNS} fields`);
  const sample = records.slice(0, HEAD_ROWS).map((record) => cellsOf(record, names).map(textOf));
  const table = new Table(name, names, sample, options, false);
  // Alpha Vantage numbers its fields, as in `4. close`. A nested field is known by its own name.
  const ownName = (path: string): string => path.replace(/^\d+[a-z]?\. |^.*\.(?=\S)/, "");
  names.forEach((path, at) => {
    if (!found.has(ownName(path)) && !kindOf(path) && !flaggedPaths(options).includes(path))
      table.readAs[at] = ownName(path);
  });
  return table;
}

/** Works something out once for each shape of record, and remembers only a bounded number of shapes. */
export function byShape<T>(known: Map<string, T>, shape: string, find: () => T): T {
  const found = known.get(shape) ?? find();
  if (known.size < MAX_SHAPES && shape.length < MAX_SHAPE_CHARS) known.set(shape, found);
  return found;
}

function flaggedPaths(options: InputOptions): string[] {
  const { keyField, priceField, timeField, volumeField, textField } = options;
  const flags = [keyField, priceField, timeField, volumeField, textField, ...cleaningFields(options)];
  return flags.flatMap((flag) => (flag?.includes(".") ? flag : []));
}

/** The record's own names, and then the paths of the values in its nested objects. */
function pathsIn(record: JsonObject, nested: RegExp, steps = MAX_PATH_STEPS): string[] {
  if (steps === 1) return Object.keys(record);
  const inner = Object.entries(record).flatMap(([name, value]) =>
    isObject(value) && nested.test(name) ? pathsIn(value, nested, steps - 1).map((path) => `${name}.${path}`) : [],
  );
  return [...Object.keys(record), ...inner];
}

function cellsOf(record: JsonObject, names: readonly string[]): unknown[] {
  return names.map((name) =>
    Object.hasOwn(record, name) ? record[name] : name.includes(".") ? findValue(record, [fieldName(name)]) : undefined,
  );
}

/** Records need not all have the same fields. The first ones show what each name means, and that holds for all. */
class Records {
  private table: Table | undefined;
  private whole: Columns | undefined;
  /** The nested fields that are read. Their values follow a record's own. */
  private paths: string[] = [];
  private readonly shapes = new Map<string, Columns>();
  private last: { names: readonly string[]; columns: Columns } | undefined;
  private hasPrice = false;

  constructor(private readonly reading: Reading) {}

  /** Whether some records have shown a price. */
  get isPlanned(): boolean {
    return this.whole !== undefined;
  }

  plan(entries: readonly RecordEntry[]): void {
    if (entries.length === 0) return;
    const { name, options } = this.reading;
    const records = entries.map(({ record }) => record as JsonObject);
    let table = tableOf(name, records, options);
    let whole = findColumns(table);
    const isPriced = whole && table.content(whole.series[0].price) !== "text";
    if (!isPriced && table.sample.some((row) => row.includes(NESTED))) {
      table = tableOf(name, records, options, ANY_OBJECT);
      whole = findColumns(table);
    }
    this.table = whole ? table : (this.table ?? table);
    if (!whole) return;
    // A daily bar belongs to its date, whatever the exchange's zone is.
    const hasClocks = [whole.date, whole.time].some((at) => table.values(at).some((cell) => cell.includes(":")));
    this.whole = { ...whole, zone: hasClocks ? entries[0].zone : undefined };
    const [{ price, ask = NONE, volume, bar }] = whole.series;
    const used = table.namesOf([whole.key, whole.date, whole.time, whole.text, price, ask, volume, ...(bar?.at ?? [])]);
    this.paths = used.filter((path) => path?.includes("."));
    this.shapes.clear();
    this.last = undefined;
  }

  contentOf({ record }: RecordEntry): Entry["content"] {
    return isRecord(record) ? this.cellsOf(record) : record === undefined ? null : notAnEvent(record);
  }

  end(): void {
    if (this.table && !this.hasPrice) throw noPrice(this.table);
  }

  private cellsOf(record: JsonObject): Cells {
    const columns = this.columnsOf(record);
    const isPlain = columns.ownCells === columns.names.length;
    const cells = isPlain ? Object.values(record) : cellsOf(record, columns.names);
    this.hasPrice ||= columns.series.some(({ price }) => cells[price] !== undefined);
    return { columns, cells };
  }

  private columnsOf(record: JsonObject): Columns {
    const { last } = this;
    const names = Object.keys(record);
    if (names.length === last?.names.length && names.every((name, at) => name === last.names[at])) return last.columns;
    const columns = byShape(this.shapes, JSON.stringify(names), () => this.newShape(names));
    this.last = { names, columns };
    return columns;
  }

  private newShape(own: readonly string[]): Columns {
    const { table, whole, reading } = this;
    if (whole) this.refuseLatePrices(own, whole);
    // These refer to columns by their place.
    if (whole && (whole.timeForm || whole.series[0].key !== undefined || !table!.hasHeader)) return whole;
    const names = [...new Set([...own, ...this.paths, ...flaggedPaths(reading.options)])];
    const readAs = names.map((name) => (whole && table!.readAs[table!.names.indexOf(name)]) ?? name);
    const { series, ...found } = columnsByName(names, reading.options, false, readAs);
    const [{ bar }] = series;
    const isSure = bar?.isSure || whole?.series[0].bar?.isSure === true;
    const scale = whole?.scale ?? reading.options.priceScale;
    return {
      ...whole,
      ...found,
      scale,
      series: [{ ...series[0], bar: bar && { ...bar, isSure } }],
      ownCells: own.length,
    };
  }

  /** A trade after quotes, or a new symbol in a wide table, would otherwise be misread or lost. */
  private refuseLatePrices(own: readonly string[], { names, series: [{ key, price }] }: Columns): void {
    const tookBid = kindOf(names[price]) === "bid" && this.reading.options.priceField === undefined;
    const late = own.find(
      (name) => (key !== undefined || (tookBid && kindOf(name) === "price")) && !names.includes(name),
    );
    if (late === undefined) return;
    const advice = tookBid ? "name the price with --price-field" : "give the first record every field";
    throw this.table!.refusal(`has prices under ${quoted(late)}, which its first records lack: ${advice}`);
  }
}
