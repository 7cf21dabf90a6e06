import { type Codec, listOf, versionOf } from "../../../bytes/codec.js";
import { type Queue, queueEnd } from "../paged-queue.js";

/** The values of one pane, as an invertible aggregate `I` and a merge-only aggregate `S`. */
export interface Pane<I, S> {
  readonly end: number;
  invertible: I;
  mergeOnly: S;
}

/** One key's window of one size and slide. As a queue, it holds the closed panes that are still in the window. */
export class WindowState<I, S> implements Queue<Pane<I, S>> {
  /** Windows that start before this are not emitted: the spec was added later, so they may lack some events. */
  wholeFrom = -Infinity;
  /** The panes that still accept events, in order. */
  open: Pane<I, S>[] = [];
  /** The end of the latest pane that has had an event. */
  lastPaneEnd = -Infinity;
  /** The end of the next window, while the queue is not empty. */
  nextEnd = 0;
  first = 0;
  tailStart = 0;
  tail: Pane<I, S>[] = [];
  /** Panes before this one are the front stack, and the rest the back stack. */
  backStart = 0;
  /** From this pane on, each pane's `mergeOnly` also includes all later panes of the front stack. */
  foldedFrom = 0;
  /** The queue's invertible aggregate and the back stack's merge-only aggregate. Null while the queue is empty. */
  totals: { invertible: I; back: S } | null = null;

  constructor(
    readonly sizeMs: number,
    readonly slideMs: number,
    public watermark: number,
  ) {}
}

export interface KeyWindows<I, S> {
  /** The latest event time. */
  newest: number;
  /** The same, with each early event at the time that it had on the clock. */
  reached: number;
  /** The idle time at which the last event arrived. */
  arrivedAt: number;
  /** How much of the idle time since `arrivedAt` has been added to the watermarks. */
  idleAddedMs: number;
  windows: WindowState<I, S>[];
}

export function panesCodec<I, S>(invertible: Codec<I>, mergeOnly: Codec<S>): Codec<Pane<I, S>[]> {
  return listOf({
    version: versionOf(invertible, mergeOnly),
    write(writer, pane) {
      writer.double(pane.end);
      invertible.write(writer, pane.invertible);
      mergeOnly.write(writer, pane.mergeOnly);
    },
    read: (reader) => ({
      end: reader.double(),
      invertible: invertible.read(reader),
      mergeOnly: mergeOnly.read(reader),
    }),
  });
}

export function keyWindowsCodec<I, S>(invertible: Codec<I>, mergeOnly: Codec<S>): Codec<KeyWindows<I, S>> {
  const panes = panesCodec(invertible, mergeOnly);
  const windows = listOf<WindowState<I, S>>({
    write(writer, window) {
      writer.number(window.sizeMs);
      writer.number(window.slideMs);
      writer.double(window.watermark);
      writer.double(window.wholeFrom);
      writer.int8((window.open.length > 0 ? 1 : 0) | (window.totals ? 2 : 0));
      if (window.open.length > 0 || window.totals) writer.double(window.lastPaneEnd);
      if (window.open.length > 0) panes.write(writer, window.open);
      if (!window.totals) return;
      writer.double(window.nextEnd);
      writer.number(window.first);
      writer.number(window.tailStart);
      writer.number(queueEnd(window) - window.backStart);
      writer.number(window.foldedFrom);
      panes.write(writer, window.tail);
      invertible.write(writer, window.totals.invertible);
      mergeOnly.write(writer, window.totals.back);
    },
    read(reader) {
      const window = new WindowState<I, S>(reader.number(), reader.number(), reader.double());
      window.wholeFrom = reader.double();
      const parts = reader.int8();
      if (parts !== 0) window.lastPaneEnd = reader.double();
      if (parts & 1) window.open = panes.read(reader);
      if (!(parts & 2)) return window;
      window.nextEnd = reader.double();
      window.first = reader.number();
      window.tailStart = reader.number();
      const backLength = reader.number();
      window.foldedFrom = reader.number();
      window.tail = panes.read(reader);
      window.backStart = queueEnd(window) - backLength;
      window.totals = { invertible: invertible.read(reader), back: mergeOnly.read(reader) };
      return window;
    },
  });
  return {
    version: Math.max(versionOf(panes), 2),
    write(writer, state) {
      writer.double(state.newest);
      writer.number(state.arrivedAt);
      writer.number(state.idleAddedMs);
      windows.write(writer, state.windows);
      writer.number(state.newest - state.reached);
    },
    read(reader) {
      const newest = reader.double();
      const [arrivedAt, idleAddedMs, kept] = [reader.number(), reader.number(), windows.read(reader)];
      const reached = newest - (reader.version < 2 ? 0 : reader.number());
      return { newest, reached, arrivedAt, idleAddedMs, windows: kept };
    },
  };
}
