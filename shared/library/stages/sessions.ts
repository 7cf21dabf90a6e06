import { type Codec, listOf } from "../../bytes/codec.js";
import type { Task } from "../../engine/stage/operator.js";
import type { Table } from "../../engine/stage/table.js";
import { parseDuration } from "../../process/duration.js";
import { UsageError } from "../../process/errors.js";
import { type Element, removalOf } from "../element.js";
import { Reduction } from "../reducer.js";
import type { Scope } from "../scope.js";
import type { Head, Outlets } from "../segment.js";
import type { SessionOptions, Windowed } from "../types.js";
import { joined, type Span, spanCodec, spanOf } from "./span.js";
import { type Timing, timingOf } from "./timing.js";

const OPERATOR = "sessionWindow";
/** The keys of sessions come and go, so by default they are not kept for ever. */
const DEFAULT_TTL = "1h";

interface KeySessions {
  watermark: number;
  /** The end of the last session that was emitted. */
  closedUntil: number;
  /** The idle time at which the last value arrived, and how much of the time since has been added to the watermark. */
  arrivedAt: number;
  idleAddedMs: number;
  /** In order. */
  readonly open: Span[];
}

const spansCodec = listOf(spanCodec);
const codec: Codec<KeySessions> = {
  version: spansCodec.version,
  write(writer, state) {
    writer.double(state.watermark);
    writer.double(state.closedUntil);
    writer.number(state.arrivedAt);
    writer.number(state.idleAddedMs);
    spansCodec.write(writer, state.open);
  },
  read: (reader) => ({
    watermark: reader.double(),
    closedUntil: reader.double(),
    arrivedAt: reader.number(),
    idleAddedMs: reader.number(),
    open: spansCodec.read(reader),
  }),
};

export function sessions<T>(options: SessionOptions<T>): Head<Element> {
  const gapMs = parseDuration(options.gap);
  if (gapMs === 0) throw new UsageError("the gap of a session must be above zero");
  const timing = { ...timingOf({ ...options, ttl: options.ttl ?? DEFAULT_TTL }), gapMs };
  return {
    stateful: true,
    delays: true,
    hasWindows: true,
    timers: 2,
    settings: { gap: options.gap, grace: options.grace, idle: options.idle, ttl: options.ttl },
    open(scope, outlets): Task<Element> {
      const keyed = new Sessions(scope, outlets, new Reduction(scope, OPERATOR, options.reduce), timing);
      return { preload: ({ key }) => keyed.keys.preload(key), step: (element) => keyed.add(element) };
    },
  };
}

/** Each key has its own watermark, which moves as that of a sliding window does. */
class Sessions<T> {
  readonly keys: Table<KeySessions>;

  constructor(
    private readonly scope: Scope,
    private readonly outlets: Outlets,
    private readonly reduction: Reduction<T>,
    private readonly timing: Timing & { readonly gapMs: number },
  ) {
    const { gapMs, graceMs, idleMs, ttlMs } = timing;
    this.keys = scope.task.table({
      id: "s",
      codec,
      packs: true,
      timer: {
        signature: [gapMs, idleMs, ttlMs].join(),
        dueAt: (state) => (this.closesAt(state) < Infinity ? this.closesAt(state) : state.arrivedAt + ttlMs),
        fire: (key, state, idleTime) => this.fire(key, state, idleTime),
      },
      hold: outlets.holds ? { graceMs, timeOf: ({ open }) => this.endOf(open[0]) - 1 } : undefined,
      onFlush: (key) => this.advance(key, this.keys.get(key), Infinity),
      // It marks the operator as new, so that the flushes from before it was added leave it out.
      revision: { signature: "sessions", revise() {} },
    });
  }

  add(element: Element): void {
    const { key, time, provenance } = element;
    const { gapMs, graceMs } = this.timing;
    const state = this.keys.get(key) ?? {
      watermark: -Infinity,
      closedUntil: -Infinity,
      arrivedAt: 0,
      idleAddedMs: 0,
      open: [],
    };
    const { open } = state;
    const at = open.findLastIndex((session) => this.endOf(session) <= time) + 1;
    const near = open.slice(at, at + 2).filter(({ first }) => first - gapMs < time);
    if (time < state.closedUntil || (near.length === 0 && time + gapMs <= state.watermark)) {
      this.scope.task.warn("late", "Values are too late for their sessions. A longer grace or idle takes them in.");
      return void this.scope.fail(OPERATOR, element, "late: its session had closed");
    }
    const session = this.merged(element, near);
    if (!session) return;
    open.splice(at, near.length, session);
    const aheadMs = provenance?.aheadMs ?? 0;
    state.watermark = Math.max(state.watermark, time - (aheadMs > graceMs ? aheadMs : 0) - graceMs);
    state.arrivedAt = this.scope.task.idleTime;
    state.idleAddedMs = 0;
    this.closeDue(key, state);
  }

  /** The value with the sessions that it touches. Null if it has become a dead letter. */
  private merged(element: Element, near: readonly Span[]): Span | null {
    const own = spanOf(this.reduction, element);
    if (!own || near.length === 0) return own;
    const [first, second] = near;
    const session = first.first <= own.first ? joined(this.reduction, first, own) : joined(this.reduction, own, first);
    if (session === first) return null;
    return second ? joined(this.reduction, session, second) : session;
  }

  private endOf(session: Span | undefined): number {
    return (session?.last ?? Infinity) + this.timing.gapMs;
  }

  /** When idle time closes the key's next session. */
  private closesAt({ arrivedAt, idleAddedMs, open, watermark }: KeySessions): number {
    return arrivedAt + Math.max(this.timing.idleMs, idleAddedMs + this.endOf(open[0]) - watermark);
  }

  private fire(key: string, state: KeySessions, idleTime: number): void {
    if (this.closesAt(state) < Infinity) {
      const moreMs = Math.max(idleTime - state.arrivedAt - state.idleAddedMs, 0);
      state.idleAddedMs += moreMs;
      this.advance(key, state, moreMs, this.scope.task.holdFor(key));
    }
    if (this.closesAt(state) < Infinity || state.arrivedAt + this.timing.ttlMs > idleTime) return;
    this.advance(key, state, Infinity);
    this.keys.delete(key);
    this.outlets.remove(removalOf(key, state.watermark));
  }

  /** Advances the watermark, but no further than the end of the last session, or than a value that may still come. */
  private advance(key: string, state: KeySessions | undefined, byMs: number, hold = Infinity): void {
    if (!state?.open.length) return;
    state.watermark = Math.max(state.watermark, Math.min(state.watermark + byMs, this.endOf(state.open.at(-1)), hold));
    this.closeDue(key, state);
  }

  private closeDue(key: string, state: KeySessions): void {
    this.keys.set(key, state);
    while (this.endOf(state.open[0]) <= state.watermark) {
      const session = state.open.shift()!;
      if (this.reduction.isBad(session.total)) continue;
      const end = (state.closedUntil = this.endOf(session));
      const value: Windowed<unknown> = { key, start: session.first, end, value: session.total.value };
      this.outlets.push({ key, time: end - 1, value });
    }
  }
}
