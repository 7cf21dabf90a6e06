import type { TaskContext } from "../../stage/operator.js";
import type { Table } from "../../stage/table.js";
import type { Aggregate, InvertibleAggregate } from "./aggregate.js";
import { PagedQueues, queueEnd } from "../paged-queue.js";
import { paneEnd } from "./window-spec.js";
import type { Pane, WindowState } from "./window-state.js";

export interface Reduction<V, I, S> {
  /** The aggregate that can be subtracted, such as counts and exact sums. */
  readonly invertible: InvertibleAggregate<V, I>;
  /** The aggregate that cannot be subtracted, such as a maximum. */
  readonly mergeOnly: Aggregate<V, S>;
}

/** The end of the next window that is not empty; Infinity if there is none. */
export function nextWindowEnd(window: WindowState<unknown, unknown>): number {
  if (window.totals) return window.nextEnd;
  return window.open.length > 0 ? window.open[0].end : Infinity;
}

/**
 * Slides windows of one size. The cost of a slide does not depend on that size.
 *
 *   3s/1s, watermark 4.2      0     1     2     3     4  |  5     6
 *   panes                |  a  |  b  |  c  |  d  |  e  |  f  |      e and f are open
 *   window ending at 3    [  a     b     c  )                        c enters, the result goes out, a leaves
 *   window ending at 4          [  b     c     d  )                  d enters, the result goes out, b leaves
 *
 * The invertible aggregate adds the pane that enters and subtracts the one that leaves. The merge-only aggregate uses
 * two stacks. The back stack has the newer panes, with one running aggregate. The front stack has the older panes, and
 * each holds the aggregate from itself to the end of that stack. When the front stack is empty, the back stack is
 * folded to become the new front stack. So each pane is folded only once.
 */
export class SlidingWindow<V, I, S> {
  private readonly queues: PagedQueues<Pane<I, S>>;

  constructor(
    readonly sizeMs: number,
    readonly slideMs: number,
    private readonly reduction: Reduction<V, I, S>,
    pages: Table<Pane<I, S>[]>,
    private readonly context: TaskContext,
    private readonly emit: (key: string, end: number, invertible: I, mergeOnly: S) => void,
  ) {
    this.queues = new PagedQueues(pages, `${sizeMs}/${slideMs}`);
  }

  /** Returns false, and changes nothing, when the value's pane has closed. */
  add(window: WindowState<I, S>, time: number, value: V): boolean {
    const end = paneEnd(time, this.slideMs);
    if (end <= window.watermark) return false;
    const { invertible, mergeOnly } = this.reduction;
    const { open } = window;
    const index = indexOfPane(open, end);
    if (index < open.length && open[index].end === end) {
      const pane = open[index];
      pane.invertible = invertible.add(pane.invertible, value);
      pane.mergeOnly = mergeOnly.add(pane.mergeOnly, value);
      return true;
    }
    const pane = {
      end,
      invertible: invertible.add(invertible.empty(), value),
      mergeOnly: mergeOnly.add(mergeOnly.empty(), value),
    };
    // On an empty array, `push` would make V8 reserve room for 17 items.
    if (open.length === 0) window.open = [pane];
    else if (index === open.length) open.push(pane);
    else open.splice(index, 0, pane);
    if (end > window.lastPaneEnd) window.lastPaneEnd = end;
    return true;
  }

  /** Emits the windows that the watermark has reached. After an interruption, the next call continues from there. */
  closeDue(key: string, window: WindowState<I, S>): void {
    const { invertible, mergeOnly } = this.reduction;
    for (let end = nextWindowEnd(window); end <= window.watermark; end = nextWindowEnd(window)) {
      this.context.pauseIfFull();
      window.nextEnd = end;
      const totals = (window.totals ??= { invertible: invertible.empty(), back: mergeOnly.empty() });
      if (window.open.length > 0 && window.open[0].end === end) {
        const entering = window.open[0];
        window.open.shift();
        totals.invertible = invertible.merge(totals.invertible, entering.invertible);
        totals.back = mergeOnly.merge(totals.back, entering.mergeOnly);
        this.queues.push(key, window, entering);
      }
      if (window.first === window.backStart) {
        window.backStart = queueEnd(window);
        window.foldedFrom = window.backStart - 1;
        totals.back = mergeOnly.empty();
      }
      this.foldFrontStack(key, window);

      const oldest = this.queues.at(key, window, window.first);
      if (end - this.sizeMs >= window.wholeFrom) {
        const whole = mergeOnly.merge(mergeOnly.merge(mergeOnly.empty(), oldest.mergeOnly), totals.back);
        this.emit(key, end, totals.invertible, whole);
      }
      window.nextEnd = end + this.slideMs;
      if (oldest.end > window.nextEnd - this.sizeMs) continue;
      this.queues.shift(key, window);
      if (window.first < queueEnd(window)) {
        totals.invertible = invertible.subtract(totals.invertible, oldest.invertible);
      } else {
        window.totals = null;
        window.first = window.tailStart = window.backStart = window.foldedFrom = 0;
      }
    }
  }

  /** Deletes the window's pages. */
  discard(key: string, window: WindowState<I, S>): void {
    while (window.first < window.tailStart) this.queues.shift(key, window);
  }

  private foldFrontStack(key: string, window: WindowState<I, S>): void {
    for (; window.foldedFrom > window.first; window.foldedFrom--) {
      const later = this.queues.at(key, window, window.foldedFrom);
      const earlier = this.queues.at(key, window, window.foldedFrom - 1);
      earlier.mergeOnly = this.reduction.mergeOnly.merge(earlier.mergeOnly, later.mergeOnly);
      this.queues.touch(key, window, window.foldedFrom - 1);
    }
  }
}

/** The index of the first pane that ends at `end` or later. */
function indexOfPane(panes: Pane<unknown, unknown>[], end: number): number {
  let high = panes.length;
  if (high > 0 && panes[high - 1].end === end) return high - 1;
  let low = 0;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (panes[middle].end < end) low = middle + 1;
    else high = middle;
  }
  return low;
}
