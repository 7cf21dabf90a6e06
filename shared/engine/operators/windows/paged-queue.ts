import type { Table } from "../../stage/table.js";

const PAGE_LENGTH = 8;
/** A queue this short has no pages, so the usual windows are one stored value a key. */
const MAX_TAIL_LENGTH = 10;

/**
 * A queue whose older items lie in pages of their own, so that a push or a shift rewrites a bounded number
 * of bytes however long it is. Items are numbered from `first`; whole pages run up to `tailStart`.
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

/** The operations on the queues of one kind, whose pages share a table. Reading a page may interrupt the step. */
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

  /** Says that an item was changed in place. */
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
