import { type Codec, listOf } from "../../bytes/codec.js";
import type { TaskContext } from "../stage/operator.js";
import type { Table } from "../stage/table.js";

/** A page covers the time of this many items. */
const PAGE_LENGTH = 8;

interface Item {
  readonly start: number;
}

/** The numbers of the pages that have items, in order. The last page is kept here, since nearly every use needs it. */
interface Index<T> {
  readonly numbers: number[];
  lastPage: T[];
}

export interface TimelineTables<T> {
  readonly indexes: Table<Index<T>>;
  readonly pages: Table<T[]>;
}

export function timelineTables<T>(context: TaskContext, codec: Codec<T>): TimelineTables<T> {
  const page = listOf(codec);
  return {
    indexes: context.table({ id: "i", codec: indexCodec(page), packs: true }),
    pages: context.table({ id: "p", codec: page }),
  };
}

/**
 * Stored items in order of `start`. Any of them can be found, changed or inserted by reading and writing one page.
 * A read may interrupt the step, so keep no item from one step to the next.
 */
export class Timeline<T extends Item> {
  private readonly pageMs: number;

  /** `spacingMs` is the usual time from one item to the next. It must never change for a `name`. */
  constructor(
    private readonly tables: TimelineTables<T>,
    private readonly name: string,
    spacingMs: number,
  ) {
    this.pageMs = PAGE_LENGTH * spacingMs;
  }

  get last(): T | undefined {
    return this.index.lastPage.at(-1);
  }

  at(start: number): T | undefined {
    const position = this.positionOf(start);
    if (this.index.numbers[position] !== this.numberOf(start)) return undefined;
    return this.page(position).find((item) => item.start === start);
  }

  after(start: number): T | undefined {
    const { numbers } = this.index;
    for (let position = this.positionOf(start); position < numbers.length; position++) {
      const found = this.page(position).find((item) => item.start > start);
      if (found) return found;
    }
    return undefined;
  }

  /** The last `count` of the items before `start` that `accepts` takes, in order. */
  before(start: number, count: number, accepts: (item: T) => boolean): T[] {
    const found: T[] = [];
    const from = Math.min(this.positionOf(start), this.index.numbers.length - 1);
    this.preload(from - Math.floor(count / PAGE_LENGTH), from);
    for (let position = from; position >= 0 && found.length < count; position--) {
      const page = this.page(position);
      for (let i = page.length - 1; i >= 0 && found.length < count; i--) {
        if (page[i].start < start && accepts(page[i])) found.push(page[i]);
      }
    }
    return found.reverse();
  }

  /** The items from `from` up to and including `to`, in order. */
  between(from: number, to: number): T[] {
    const { numbers } = this.index;
    const [first, last] = [this.positionOf(from), Math.min(this.positionOf(to), numbers.length - 1)];
    this.preload(first, last);
    const found: T[] = [];
    for (let position = first; position <= last; position++) {
      for (const item of this.page(position)) if (item.start >= from && item.start <= to) found.push(item);
    }
    return found;
  }

  all(): T[] {
    const { numbers } = this.index;
    this.preload(0, numbers.length - 1);
    return numbers.flatMap((_, position) => this.page(position));
  }

  /** About how many items there are from `start` on, at most. It reads no page. */
  countFrom(start: number): number {
    return PAGE_LENGTH * (this.index.numbers.length - this.positionOf(start));
  }

  /** Stores an item that is new, or was changed in place. After `at` for its start, it does not interrupt. */
  put(item: T): void {
    const { index } = this;
    const { numbers } = index;
    const [number, position] = [this.numberOf(item.start), this.positionOf(item.start)];
    const isNewPage = numbers[position] !== number;
    const page = isNewPage ? [] : this.page(position);
    if (!page.includes(item)) page.splice(page.findLastIndex(({ start }) => start < item.start) + 1, 0, item);
    if (position === numbers.length) {
      if (position > 0) this.tables.pages.set(this.pageKey(position - 1), index.lastPage);
      index.lastPage = page;
    }
    if (isNewPage) numbers.splice(position, 0, number);
    if (page !== index.lastPage) this.tables.pages.set(this.pageKey(position), page);
    if (isNewPage || page === index.lastPage) this.tables.indexes.set(this.name, index);
  }

  /** Deletes the pages before the one for `start`, and returns whether there were any. It reads none of them. */
  dropBefore(start: number): boolean {
    const { index } = this;
    const count = this.positionOf(start);
    if (count === 0 && index.numbers.length > 0) return false;
    for (let position = 0; position < Math.min(count, index.numbers.length - 1); position++) {
      this.tables.pages.delete(this.pageKey(position));
    }
    index.numbers.splice(0, count);
    if (index.numbers.length > 0) this.tables.indexes.set(this.name, index);
    else this.tables.indexes.delete(this.name);
    return count > 0;
  }

  /** Deletes the pages after the one for `from` and before the one for `to`, except the last. It reads none of them. */
  dropBetween(from: number, to: number): void {
    const { index } = this;
    const [first, end] = [this.positionOf(from) + 1, Math.min(this.positionOf(to), index.numbers.length - 1)];
    if (first >= end) return;
    for (let position = first; position < end; position++) this.tables.pages.delete(this.pageKey(position));
    index.numbers.splice(first, end - first);
    this.tables.indexes.set(this.name, index);
  }

  /** Whether an item at `start` would begin a page after all the others. */
  beginsPage(start: number): boolean {
    return this.positionOf(start) === this.index.numbers.length;
  }

  private get index(): Index<T> {
    return this.tables.indexes.get(this.name) ?? { numbers: [], lastPage: [] };
  }

  private numberOf(start: number): number {
    return Math.floor(start / this.pageMs);
  }

  /** The position in the index of the page for `start`, or of the first page after it. */
  private positionOf(start: number): number {
    const [{ numbers }, number] = [this.index, this.numberOf(start)];
    let [low, high] = [0, numbers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (numbers[middle] < number) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private preload(from: number, to: number): void {
    const end = Math.min(to + 1, this.index.numbers.length - 1);
    for (let position = Math.max(from, 0); position < end; position++) {
      this.tables.pages.preload(this.pageKey(position));
    }
  }

  private page(position: number): T[] {
    const { numbers, lastPage } = this.index;
    const page = position === numbers.length - 1 ? lastPage : this.tables.pages.get(this.pageKey(position));
    if (!page) throw new Error(`the stored page ${JSON.stringify(this.pageKey(position))} is missing`);
    return page;
  }

  private pageKey(position: number): string {
    return `${this.index.numbers[position]}:${this.name}`;
  }
}

/** Numbers that follow each other are written as the gap before them and their count, so a busy key's index is short. */
function indexCodec<T>(page: Codec<T[]>): Codec<Index<T>> {
  return {
    version: page.version,
    write(writer, { numbers, lastPage }) {
      writer.uvarint(numbers.length);
      for (let first = 0, end = 1; first < numbers.length; first = end++) {
        while (numbers[end] === numbers[end - 1] + 1) end++;
        writer.number(numbers[first] - (numbers[first - 1] ?? 0));
        writer.uvarint(end - first);
      }
      page.write(writer, lastPage);
    },
    read(reader) {
      const numbers: number[] = [];
      for (const length = reader.uvarint(); numbers.length < length;) {
        const first = (numbers.at(-1) ?? 0) + reader.number();
        for (let i = 0, count = reader.uvarint(); i < count; i++) numbers.push(first + i);
      }
      return { numbers, lastPage: page.read(reader) };
    },
  };
}
