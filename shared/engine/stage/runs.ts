// Values that are only a key and some numbers, kept in columns so that they need no object each.
import type { JsonRows } from "../../bytes/json-rows.js";

/** A link's values as rows. A value's key is the one that it is emitted with. */
export interface Columns<T, Name extends string = string> {
  /** Raise it when the columns change, and keep reading each version that was released. */
  readonly version: number;
  readonly names: readonly Name[];
  /** By older version, how many of the columns it had. The later ones are read as 0. */
  readonly countsBefore?: Readonly<Record<number, number>>;
  /** Returns false if the value has more in it than the columns hold. The link's codec then writes it. */
  write(value: T, columns: Record<Name, Float64Array>, row: number): boolean;
  read(key: string, columns: Record<Name, Float64Array>, row: number): T;
}

/** A result's values as rows. `json` must write the same as the result's `writeJson`. */
export interface ResultColumns<T, Name extends string = string> extends Pick<Columns<T, Name>, "names" | "read"> {
  readonly json: JsonRows;
}

export class Rows<Name extends string = string> {
  capacity = 0;
  /** In the order of the names. */
  columns: Float64Array[] = [];
  named!: Record<Name, Float64Array>;

  constructor(
    private readonly names: readonly Name[],
    capacity = 256,
  ) {
    this.reserve(capacity);
  }

  /** It may replace the columns. */
  reserve(count: number): void {
    if (count <= this.capacity) return;
    const old = this.columns;
    this.capacity = Math.max(count, 2 * this.capacity);
    this.columns = this.names.map(() => new Float64Array(this.capacity));
    old.forEach((column, i) => this.columns[i].set(column));
    this.named = Object.fromEntries(this.names.map((name, i) => [name, this.columns[i]])) as typeof this.named;
  }
}

/** Values of one key, in order: the rows from `start` to just before `end`. The rows are reused, so keep none. */
export class Run<Name extends string = string> {
  constructor(
    public key: string,
    public rows: Rows<Name>,
    public start: number,
    public end: number,
  ) {}

  /** For a run that has its rows to itself. Returns the columns, to be filled from row 0 on. */
  reset(key: string, count: number): Record<Name, Float64Array> {
    this.key = key;
    this.start = 0;
    this.rows.reserve((this.end = count));
    return this.rows.named;
  }

  values<T>(columns: Pick<Columns<T, Name>, "read">): T[] {
    const values: T[] = [];
    for (let row = this.start; row < this.end; row++) values.push(columns.read(this.key, this.rows.named, row));
    return values;
  }
}

export function isConstant(column: Float64Array, start: number, end: number): boolean {
  for (let row = start + 1, first = column[start]; row < end; row++) if (column[row] !== first) return false;
  return true;
}
