import { formatDuration } from "../../../process/duration.js";
import type { TaskContext } from "../../stage/operator.js";
import type { Table } from "../../stage/table.js";
import { paneEnd, type WindowSpec } from "./window-spec.js";
import { nextWindowEnd, type Reduction, SlidingWindow } from "./sliding-window.js";
import { type KeyWindows, keyWindowsCodec, type Pane, panesCodec, WindowState } from "./window-state.js";

export interface WindowOptions<V, I, S> extends Reduction<V, I, S> {
  readonly specs: readonly WindowSpec[];
  readonly graceMs: number;
  /** Infinity if an idle key's windows stay open. */
  readonly idleMs: number;
  /** Forgets a key that has had no value for this long. If idle time closes windows, it first waits for that. */
  readonly expiry?: { readonly afterMs: number; onExpired(key: string, newest: number): void };
  /** Whether later operators wait for its open windows. The time of a window is 1 ms before its end. */
  readonly holds?: boolean;
  /** The aggregates must not be kept, since they change as the window slides on. */
  onWindow(key: string, spec: WindowSpec, end: number, invertible: I, mergeOnly: S): void;
  onLate(key: string, spec: WindowSpec, value: V, watermark: number): void;
  /** Gets each key's newest event time when later operators are added to the stage, which have missed those events. */
  onNewOperators?(key: string, newest: number): void;
}

export interface KeyedWindows<V> {
  preload(key: string): void;
  /** `aheadMs` is how far `time` is ahead of the clock. By more than the grace, it does not move the watermark there. */
  push(key: string, time: number, value: V, aheadMs?: number): void;
  /** Values from `time` to just before this share their panes, and can be pushed as one, at the last one's time. */
  sharedUntil(time: number): number;
  /** For `onWindow`: the key's newest event time, without what early events add to it. */
  reached(key: string): number;
  /** Closes the key's open windows, and removes its state. */
  forget(key: string): void;
}

/** Reduces each key's values over sliding windows of event time, with one watermark for each key. */
export function reduceByKeyAndWindow<V, I, S>(context: TaskContext, options: WindowOptions<V, I, S>): KeyedWindows<V> {
  return new Watermarks(context, options);
}

type Shape = Pick<WindowSpec, "sizeMs" | "slideMs">;
const shapeName = ({ sizeMs, slideMs }: Shape): string => `${sizeMs}/${slideMs}`;

/** Advances the keys' watermarks on events, idle time and flushes. `SlidingWindow` does the rest. */
class Watermarks<V, I, S> implements KeyedWindows<V> {
  private readonly keys: Table<KeyWindows<I, S>>;
  private readonly pages: Table<Pane<I, S>[]>;
  /** One for each pair of size and slide, in the order of `KeyWindows.windows`. `1m` and `60s` share one. */
  private readonly sliders: SlidingWindow<V, I, S>[];

  constructor(
    private readonly context: TaskContext,
    private readonly options: WindowOptions<V, I, S>,
  ) {
    const { invertible, mergeOnly, specs, expiry } = options;
    const shapes = new Map(specs.map((spec) => [shapeName(spec), spec]));
    this.pages = context.table({ id: "p", codec: panesCodec(invertible.codec, mergeOnly.codec) });
    this.sliders = [...shapes.values()].map((shape) => this.slider(shape));
    this.keys = context.table({
      id: "w",
      codec: keyWindowsCodec(invertible.codec, mergeOnly.codec),
      packs: true,
      timer:
        options.idleMs === Infinity && !expiry
          ? undefined
          : {
              signature: expiry ? `${options.idleMs} ${expiry.afterMs}` : String(options.idleMs),
              dueAt: (state) => this.dueAt(state),
              fire: (key, state, idleTime) => this.fire(key, state, idleTime),
            },
      hold: options.holds
        ? { graceMs: options.graceMs, timeOf: ({ windows }) => Math.min(...windows.map(nextWindowEnd)) - 1 }
        : undefined,
      onFlush: (key) => this.flush(key),
      revision: { signature: [...shapes.keys()].join(), revise: (key) => this.adoptSpecs(key) },
      onNewOperators: options.onNewOperators && ((key) => options.onNewOperators!(key, this.keys.get(key)!.newest)),
    });
  }

  preload(key: string): void {
    this.keys.preload(key);
  }

  sharedUntil(time: number): number {
    let end = Infinity;
    for (const { slideMs } of this.sliders) end = Math.min(end, paneEnd(time, slideMs));
    return end;
  }

  reached(key: string): number {
    return this.keys.get(key)!.reached;
  }

  push(key: string, time: number, value: V, aheadMs = 0): void {
    const { sliders } = this;
    const { graceMs } = this.options;
    const reached = aheadMs > graceMs ? time - aheadMs : time;
    const state = this.keys.get(key) ?? this.newKey(time, reached);
    this.keys.set(key, state);
    if (reached > state.reached) state.reached = reached;
    if (time > state.newest) state.newest = time;
    const watermark = reached - graceMs;
    for (let i = 0; i < sliders.length; i++) {
      const window = state.windows[i];
      if (watermark > window.watermark) window.watermark = watermark;
      if (nextWindowEnd(window) <= window.watermark) sliders[i].closeDue(key, window);
    }
    // Nothing below interrupts, so the value is added once.
    state.arrivedAt = this.context.idleTime;
    state.idleAddedMs = 0;
    for (let i = 0; i < sliders.length; i++) {
      if (!sliders[i].add(state.windows[i], time, value)) this.reportLate(key, value, time, state, state.windows[i]);
    }
  }

  forget(key: string): void {
    this.flush(key);
    this.keys.delete(key);
  }

  private newKey(newest: number, reached: number): KeyWindows<I, S> {
    const windows = this.sliders.map(({ sizeMs, slideMs }) => new WindowState<I, S>(sizeMs, slideMs, -Infinity));
    return { newest, reached, arrivedAt: 0, idleAddedMs: 0, windows };
  }

  private reportLate(key: string, value: V, time: number, state: KeyWindows<I, S>, window: WindowState<I, S>): void {
    const { graceMs, idleMs } = this.options;
    for (const spec of this.specsOf(window)) this.options.onLate(key, spec, value, window.watermark);
    const behindMs = state.reached - time;
    const cause =
      behindMs > graceMs
        ? `one came ${behindMs} ms behind its key's newest, and the grace is ${graceMs} ms. The feed is out of order, or it is sending history again. A longer grace takes such events in`
        : idleMs < Infinity
          ? `idle time or a flush had closed their windows. The feed has probably stalled for longer than the idle setting, ${idleMs} ms. Raise that, or turn it off`
          : "a flush had closed their windows";
    this.context.warn("late", `Events are too late for their windows: ${cause}.`);
  }

  private dueAt(state: KeyWindows<I, S>): number {
    const closesAt = this.closesAt(state);
    return closesAt < Infinity ? closesAt : state.arrivedAt + (this.options.expiry?.afterMs ?? Infinity);
  }

  private fire(key: string, state: KeyWindows<I, S>, idleTime: number): void {
    if (this.closesAt(state) < Infinity) this.addIdleTime(key, state, idleTime);
    if (this.closesAt(state) < Infinity || this.dueAt(state) > idleTime) return;
    this.forget(key);
    this.options.expiry!.onExpired(key, state.newest);
  }

  /** When idle time closes the key's next window. */
  private closesAt(state: KeyWindows<I, S>): number {
    let untilNextMs = Infinity;
    for (const window of state.windows) untilNextMs = Math.min(untilNextMs, nextWindowEnd(window) - window.watermark);
    return state.arrivedAt + Math.max(this.options.idleMs, state.idleAddedMs + untilNextMs);
  }

  private addIdleTime(key: string, state: KeyWindows<I, S>, idleTime: number): void {
    const moreMs = Math.max(idleTime - state.arrivedAt - state.idleAddedMs, 0);
    state.idleAddedMs += moreMs;
    this.advanceWatermarks(key, state, moreMs, this.context.holdFor(key));
  }

  private flush(key: string): void {
    const state = this.keys.get(key);
    if (state?.windows.some((window) => nextWindowEnd(window) < Infinity)) this.advanceWatermarks(key, state, Infinity);
  }

  /** Advances each watermark, but no further than the end of its last open window. The pane of `hold` stays open. */
  private advanceWatermarks(key: string, state: KeyWindows<I, S>, byMs: number, hold = Infinity): void {
    this.keys.set(key, state);
    for (const window of state.windows) {
      const lastEnd = window.lastPaneEnd + window.sizeMs - window.slideMs;
      const heldAt = paneEnd(hold, window.slideMs) - 1;
      window.watermark = Math.max(window.watermark, Math.min(window.watermark + byMs, lastEnd, heldAt));
    }
    this.sliders.forEach((slider, i) => slider.closeDue(key, state.windows[i]));
  }

  /** Drops the windows of specs that were removed. Those of new specs start after the events that they missed. */
  private adoptSpecs(key: string): void {
    const state = this.keys.get(key);
    if (!state) return;
    this.keys.set(key, state);
    for (const window of state.windows) {
      if (this.specsOf(window).length > 0) continue;
      this.warnOfDrop(window);
      // If the discard stops halfway and the spec is added again, the remaining panes must not count as a full window.
      window.wholeFrom = Infinity;
      this.slider(window).discard(key, window);
    }
    state.windows = this.sliders.map((slider) => {
      const kept = state.windows.find((window) => shapeName(window) === shapeName(slider));
      if (kept && kept.wholeFrom < Infinity) return kept;
      if (kept) slider.discard(key, kept);
      const added = new WindowState<I, S>(slider.sizeMs, slider.slideMs, state.reached - this.options.graceMs);
      added.wholeFrom = state.newest + 1;
      return added;
    });
  }

  private warnOfDrop(window: WindowState<I, S>): void {
    const label = [window.sizeMs, window.slideMs].map(formatDuration).join("/");
    this.context.warn(
      `dropped ${label}`,
      `The window ${label} is no longer in use, so its open windows are dropped, with the values in them. ` +
        "A key's first window of a new size is the first that starts after its newest value.",
    );
  }

  private specsOf({ sizeMs, slideMs }: Shape): WindowSpec[] {
    return this.options.specs.filter((spec) => spec.sizeMs === sizeMs && spec.slideMs === slideMs);
  }

  private slider(shape: Shape): SlidingWindow<V, I, S> {
    const { options } = this;
    const specs = this.specsOf(shape);
    return new SlidingWindow(shape.sizeMs, shape.slideMs, options, this.pages, this.context, (key, end, sums, rest) => {
      for (const spec of specs) options.onWindow(key, spec, end, sums, rest);
    });
  }
}
