import type { Codec } from "../../bytes/codec.js";
import type { Table } from "../stage/table.js";

/** The tail may be this much longer than a page, so that common window sizes need only one stored value per key. */
const SPARE_ITEMS = 2;
const PAGES_AHEAD = 16;

/**
 * A queue that stores its older items in separate pages, so that a push or a shift rewrites a bounded number of bytes,
 * however long the queue is. Items are numbered from `first`. Those before `tailStart` are in pages.
 *
 *     page          page          tail
 *   [ . . x x x ] [ x x x x x ] [ x x x ]
 *         ^ first                 ^ tailStart
 */
export interface Queue<T> {
  first: number;
  tailStart: number;
  readonly tail: T[];
}

export function emptyQueue<T>(): Queue<T> {
  return { first: 0, tailStart: 0, tail: [] };
}

export function queueCodec<T>(items: Codec<T[]>): Codec<Queue<T>> {
  return {
    version: items.version,
    write(writer, { first, tailStart, tail }) {
      writer.number(first);
      writer.number(tailStart);
      items.write(writer, tail);
    },
    read: (reader) => ({ first: reader.number(), tailStart: reader.number(), tail: items.read(reader) }),
  };
}

export function queueEnd(queue: Queue<unknown>): number {
  return queue.tailStart + queue.tail.length;
}

/** Operations on queues of one `kind`, whose pages share a table. Reading a page may interrupt the step. */
export class PagedQueues<T> {
  constructor(
    private readonly pages: Table<T[]>,
    private readonly kind: string,
    /** It must never change for a `kind`. */
    private readonly pageLength = 8,
  ) {}

  at(key: string, queue: Queue<T>, index: number): T {
    if (index >= queue.tailStart) return queue.tail[index - queue.tailStart];
    const start = this.pageStart(queue, index);
    return this.page(this.pageKey(key, start))[index - start];
  }

  /** The index of the first item that `isReached` accepts, or the queue's end. It must accept all items after that. */
  search(key: string, queue: Queue<T>, isReached: (item: T) => boolean): number {
    let [low, high] = [queue.first, queueEnd(queue)];
    // From the end in growing steps, since most searches are for a recent item, and its page is in memory.
    for (let step = 1; low < high; step *= 2) {
      const probe = Math.max(high - step, Math.floor((low + high) / 2));
      if (isReached(this.at(key, queue, probe))) high = probe;
      else low = probe + 1;
    }
    return low;
  }

  /** The items from `from` to just before `to`. */
  *slice(key: string, queue: Queue<T>, from: number, to: number): Iterable<T> {
    this.preload(key, queue, from, to);
    for (let index = from; index < to;) {
      const start = index < queue.tailStart ? this.pageStart(queue, index) : queue.tailStart;
      const items = index < queue.tailStart ? this.page(this.pageKey(key, start)) : queue.tail;
      for (const end = Math.min(to, start + items.length); index < end; index++) yield items[index - start];
    }
  }

  private preload(key: string, queue: Queue<T>, from: number, to: number): void {
    const end = Math.min(to, queue.tailStart);
    if (from >= end) return;
    for (let start = this.pageStart(queue, from); start < end; start += this.pageLength) {
      this.pages.preload(this.pageKey(key, start));
    }
  }

  /** Call this after changing an item in place, so that its page is stored again. */
  touch(key: string, queue: Queue<T>, index: number): void {
    if (index >= queue.tailStart) return;
    const pageKey = this.pageKey(key, this.pageStart(queue, index));
    this.pages.set(pageKey, this.page(pageKey));
  }

  push(key: string, queue: Queue<T>, item: T): void {
    if (queue.tail.push(item) <= this.pageLength + SPARE_ITEMS) return;
    this.pages.set(this.pageKey(key, queue.tailStart), queue.tail.splice(0, this.pageLength));
    queue.tailStart += this.pageLength;
  }

  /** Drops the first item. */
  shift(key: string, queue: Queue<T>): void {
    const index = queue.first++;
    if (index >= queue.tailStart) {
      queue.tail.shift();
      queue.tailStart++;
    } else if ((queue.tailStart - queue.first) % this.pageLength === 0) {
      this.pages.delete(this.pageKey(key, this.pageStart(queue, index)));
    }
  }

  /** Drops the first item for as long as `drops` accepts it. That may interrupt the step too. */
  shiftWhile(key: string, queue: Queue<T>, drops: (item: T) => boolean): void {
    while (queue.first < queueEnd(queue) && drops(this.at(key, queue, queue.first))) {
      this.shift(key, queue);
      const { first, tailStart } = queue;
      if ((tailStart - first) % this.pageLength === 0)
        this.preload(key, queue, first, first + PAGES_AHEAD * this.pageLength);
    }
  }

  private pageStart({ tailStart }: Queue<T>, index: number): number {
    return tailStart - Math.ceil((tailStart - index) / this.pageLength) * this.pageLength;
  }

  private pageKey(key: string, start: number): string {
    return `${this.kind}:${start}:${key}`;
  }

  private page(pageKey: string): T[] {
    const page = this.pages.get(pageKey);
    if (!page) throw new Error(`the stored page ${JSON.stringify(pageKey)} is missing`);
    return page;
  }
}
