import type { Table } from "../../stage/table.js";
import { best, type Ranked, type Scoring, Shortlist } from "./shortlist.js";

/** Extra places in a shortlist. This many entries can drop out before the table must be read again. */
const SPARE_PLACES = 256;

/** Exact top lists of one table. They are not stored: a new owner rebuilds them by reading the table once. */
export class Rankings<V> {
  private readonly lists: Shortlist<V>[] = [];
  private filled = false;

  constructor(
    private readonly table: Table<V>,
    readonly length: number,
  ) {}

  by(...scoring: Scoring<V>): Shortlist<V> {
    const list = new Shortlist(2 * this.length + SPARE_PLACES, ...scoring);
    this.lists.push(list);
    return list;
  }

  /** Call this for every change to the table. */
  set(key: string, value: V | undefined): void {
    for (const list of this.lists) list.set(key, value);
  }

  async top(list: Shortlist<V>): Promise<Ranked<V>[]> {
    if (!this.filled || (list.floor && list.entries.size < this.length)) await this.refill();
    return best(list.entries.values(), this.length);
  }

  async refill(): Promise<void> {
    for (const list of this.lists) list.clear();
    await this.table.scan((key, value) => this.set(key, value));
    this.filled = true;
  }
}
