import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import { isRecord } from "../../../../shared/prices/events/event-reader.js";
import { fieldName, findValue, isObject, type JsonObject } from "../../../../shared/prices/events/fields.js";
import type { Refusal } from "../../../../shared/prices/events/refusal.js";
import { columnsByName } from "../columns/by-name.js";
import { type Columns, NONE } from "../columns/columns.js";
import { textOf } from "../columns/contents.js";
import { findColumns, noPrice, refuseAbsentFlags } from "../columns/find-columns.js";
import { Table } from "../columns/table.js";
import { HEAD_ROWS, MAX_COLUMNS } from "../limits.js";
import type { InputOptions } from "../options.js";
import { peek } from "../sources/source.js";
import type { Cells, Entry, Reading } from "./entry.js";

const MAX_SHAPES = 1000;
const MAX_PATH_STEPS = 4;

/** A record of JSON or Parquet, before its columns are known. */
export interface RecordEntry extends Omit<Entry, "content"> {
  readonly record: JsonObject | Refusal | null;
  /** The time zone that the document states for it. */
  readonly zone?: string;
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
    refuseAbsentFlags(tableOf(reading.name, [first[0].record as JsonObject], reading.options, false));
  }
  records.plan(first);
  for await (const entries of all) {
    records.plan(withRecords(entries));
    yield entries.map((entry) => records.entryOf(entry));
  }
  records.end();
}

/** The table that records make together. Nested fields get columns only if `nested` is set, or a flag names them. */
export function tableOf(name: string, records: readonly JsonObject[], options: InputOptions, nested: boolean): Table {
  const own = records.flatMap((record) => (nested ? pathsIn(record) : Object.keys(record)));
  const names = [...new Set([...own, ...flaggedPaths(options)])].slice(0, MAX_COLUMNS);
  const sample = records.map((record) => cellsOf(record, names).map(textOf));
  const table = new Table(name, names, sample, options, false);
  // Alpha Vantage numbers its fields, as in `4. close`. A nested field is known by its own name.
  const ownName = (path: string): string =>
    nested ? path.slice(path.lastIndexOf(".") + 1) : path.replace(/^\d+[a-z]?\. /, "");
  names.forEach((path, at) => {
    if (!names.includes(ownName(path)) && !flaggedPaths(options).includes(path)) table.readAs[at] = ownName(path);
  });
  return table;
}

function flaggedPaths(options: InputOptions): string[] {
  const { keyField, priceField, timeField, volumeField, textField } = options;
  const flags = [keyField, priceField, timeField, volumeField, textField, ...cleaningFields(options)];
  return flags.flatMap((flag) => (flag?.includes(".") ? flag : []));
}

/** The record's own names, and then the paths of the values in its nested objects. */
function pathsIn(record: JsonObject, steps = MAX_PATH_STEPS): string[] {
  const nested = Object.entries(record).flatMap(([name, value]) =>
    isObject(value) && steps > 1 ? pathsIn(value, steps - 1).map((path) => `${name}.${path}`) : [],
  );
  return [...Object.keys(record), ...nested];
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

  /** Does nothing once some records have shown a price. */
  plan(entries: readonly RecordEntry[]): void {
    if (this.whole || entries.length === 0) return;
    const { name, options } = this.reading;
    const records = entries.slice(0, HEAD_ROWS).map(({ record }) => record as JsonObject);
    const isNested = records.some((record) => Object.values(record).some(isObject));
    let table = tableOf(name, records, options, false);
    let whole = findColumns(table);
    if (isNested && (!whole || !table.isTimed || table.content(whole.series[0].price) === "text")) {
      table = tableOf(name, records, options, true);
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

  entryOf(entry: RecordEntry): Entry {
    const { line, record } = entry;
    const content = isRecord(record) ? this.cellsOf(record) : record;
    return {
      line,
      content,
      get raw() {
        return entry.raw;
      },
    };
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
    const { last, whole } = this;
    // These refer to columns by their place.
    if (whole && (whole.timeForm || whole.series[0].key !== undefined || !this.table!.hasHeader)) return whole;
    const names = Object.keys(record);
    if (names.length === last?.names.length && names.every((name, at) => name === last.names[at])) return last.columns;
    const id = JSON.stringify(names);
    const columns = this.shapes.get(id) ?? this.newShape(names);
    if (this.shapes.size < MAX_SHAPES && id.length < 10_000) this.shapes.set(id, columns);
    this.last = { names, columns };
    return columns;
  }

  private newShape(own: readonly string[]): Columns {
    const { table, whole, reading } = this;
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
}
