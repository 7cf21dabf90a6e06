import { type Codec, listOf, versionOf } from "../../../bytes/codec.js";
import { type Queue, queueEnd } from "./paged-queue.js";

/** The values of one slide, as an invertible aggregate `I` and a stacked one `S`. */
export interface Slide<I, S> {
  readonly end: number;
  invertible: I;
  stacked: S;
}

/** One key's window of one size and slide. As a queue, it holds the closed slides that are still in the window. */
export class WindowState<I, S> implements Queue<Slide<I, S>> {
  /** Windows that start before this are withheld: the spec was added later, and missed some of their events. */
  wholeFrom = -Infinity;
  /** The slides that still take events, in order. */
  open: Slide<I, S>[] = [];
  /** The end of the latest slide that has had an event. */
  lastSlideEnd = -Infinity;
  /** The end of the next window, while the queue is not empty. */
  nextEnd = 0;
  first = 0;
  tailStart = 0;
  tail: Slide<I, S>[] = [];
  /** Slides before this one are the front stack, and the rest the back stack. */
  backStart = 0;
  /** From this slide on, each `stacked` of the front stack covers the rest of that stack too. */
  foldedFrom = 0;
  /** The invertible aggregate of the queue and the stacked one of the back stack; null while the queue is empty. */
  totals: { invertible: I; back: S } | null = null;

  constructor(
    readonly sizeMs: number,
    readonly slideMs: number,
    public clock: number,
  ) {}
}

export interface KeyWindows<I, S> {
  /** The latest event time. */
  newest: number;
  /** The quiet time at which the last event arrived. */
  arrivedAt: number;
  /** How much of the quiet since then the clocks already hold. */
  quietAddedMs: number;
  windows: WindowState<I, S>[];
}

export function slidesCodec<I, S>(invertible: Codec<I>, stacked: Codec<S>): Codec<Slide<I, S>[]> {
  return listOf({
    version: versionOf(invertible, stacked),
    write(writer, slide) {
      writer.double(slide.end);
      invertible.write(writer, slide.invertible);
      stacked.write(writer, slide.stacked);
    },
    read: (reader) => ({ end: reader.double(), invertible: invertible.read(reader), stacked: stacked.read(reader) }),
  });
}

export function keyWindowsCodec<I, S>(invertible: Codec<I>, stacked: Codec<S>): Codec<KeyWindows<I, S>> {
  const slides = slidesCodec(invertible, stacked);
  const windows = listOf<WindowState<I, S>>({
    write(writer, window) {
      writer.number(window.sizeMs);
      writer.number(window.slideMs);
      writer.double(window.clock);
      writer.double(window.wholeFrom);
      writer.int8((window.open.length > 0 ? 1 : 0) | (window.totals ? 2 : 0));
      if (window.open.length > 0 || window.totals) writer.double(window.lastSlideEnd);
      if (window.open.length > 0) slides.write(writer, window.open);
      if (!window.totals) return;
      writer.double(window.nextEnd);
      writer.number(window.first);
      writer.number(window.tailStart);
      writer.number(queueEnd(window) - window.backStart);
      writer.number(window.foldedFrom);
      slides.write(writer, window.tail);
      invertible.write(writer, window.totals.invertible);
      stacked.write(writer, window.totals.back);
    },
    read(reader) {
      const window = new WindowState<I, S>(reader.number(), reader.number(), reader.double());
      window.wholeFrom = reader.double();
      const parts = reader.int8();
      if (parts !== 0) window.lastSlideEnd = reader.double();
      if (parts & 1) window.open = slides.read(reader);
      if (!(parts & 2)) return window;
      window.nextEnd = reader.double();
      window.first = reader.number();
      window.tailStart = reader.number();
      const backLength = reader.number();
      window.foldedFrom = reader.number();
      window.tail = slides.read(reader);
      window.backStart = queueEnd(window) - backLength;
      window.totals = { invertible: invertible.read(reader), back: stacked.read(reader) };
      return window;
    },
  });
  return {
    version: versionOf(slides),
    write(writer, state) {
      writer.double(state.newest);
      writer.number(state.arrivedAt);
      writer.number(state.quietAddedMs);
      windows.write(writer, state.windows);
    },
    read: (reader) => ({
      newest: reader.double(),
      arrivedAt: reader.number(),
      quietAddedMs: reader.number(),
      windows: windows.read(reader),
    }),
  };
}
