import type { Table } from "../stage/table.js";

const PAGE_LENGTH = 8;
/** A queue up to this length has no pages, so common window sizes need only one stored value per key. */
const MAX_TAIL_LENGTH = 10;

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

export function queueEnd(queue: Queue<unknown>): number {
  return queue.tailStart + queue.tail.length;
}

/** Operations on queues of one `kind`, whose pages share a table. Reading a page may interrupt the step. */
export class PagedQueues<T> {
  constructor(
    private readonly pages: Table<T[]>,
    private readonly kind: string,
  ) {}

  at(key: string, queue: Queue<T>, index: number): T {
    if (index >= queue.tailStart) return queue.tail[index - queue.tailStart];
    const start = pageStart(queue, index);
    return this.page(this.pageKey(key, start))[index - start];
  }

  /** Call this after changing an item in place, so that its page is stored again. */
  touch(key: string, queue: Queue<T>, index: number): void {
    if (index >= queue.tailStart) return;
    const pageKey = this.pageKey(key, pageStart(queue, index));
    this.pages.set(pageKey, this.page(pageKey));
  }

  push(key: string, queue: Queue<T>, item: T): void {
    if (queue.tail.push(item) <= MAX_TAIL_LENGTH) return;
    this.pages.set(this.pageKey(key, queue.tailStart), queue.tail.splice(0, PAGE_LENGTH));
    queue.tailStart += PAGE_LENGTH;
  }

  /** Drops the first item. */
  shift(key: string, queue: Queue<T>): void {
    const index = queue.first++;
    if (index >= queue.tailStart) {
      queue.tail.shift();
      queue.tailStart++;
    } else if ((queue.tailStart - queue.first) % PAGE_LENGTH === 0) {
      this.pages.delete(this.pageKey(key, pageStart(queue, index)));
    }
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

function pageStart(queue: Queue<unknown>, index: number): number {
  return queue.tailStart - Math.ceil((queue.tailStart - index) / PAGE_LENGTH) * PAGE_LENGTH;
}
