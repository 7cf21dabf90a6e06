import { inspect } from "node:util";
import { messageOf } from "../process/errors.js";
import { cutShort } from "../prices/events/limits.js";
import { type Decimal, decimalCodec } from "../exact/decimal.js";
import type { Emit, TaskContext } from "../engine/stage/operator.js";
import type { Provenance } from "../engine/stage/timed.js";
import type { Link, Result } from "../engine/stage/topics.js";
import { CallContext } from "./context.js";
import { checkSize, type Element, type Push } from "./element.js";
import { notAsync } from "./not-async.js";
import { type Json, writeJson } from "./sink-json.js";
import { snapshot } from "./snapshot.js";
import type { Context, DeadLetter, Sink } from "./types.js";

export const DEAD_LETTERS: Sink<DeadLetter> = { name: "dead-letters", compacted: false };

/** A result whose values are JSON already. */
export function textResult({ name, compacted, topic }: Sink<unknown>): Result<Json> {
  return { kind: "result", name, topic, compacted, writeJson };
}

/** What to add to an accumulator. */
export interface Amount {
  readonly name: string;
  readonly amount: Decimal;
}

export const AMOUNTS: Link<Amount> = {
  kind: "link",
  name: "amounts",
  single: true,
  codec: {
    write(writer, { name, amount }) {
      writer.text(name);
      decimalCodec.write(writer, amount);
    },
    read: (reader) => ({ name: reader.text(), amount: decimalCodec.read(reader) }),
  },
};

/** Returned by `Scope.call` in place of a result. */
export const FAILED = Symbol("failed");

export type Use<R> = (value: never, context: Context) => R;

/** Work that a transform holds back. The hooks run in the order of the flow. */
export interface Hooks {
  endBatch?(): Promise<void>;
  readonly concurrency?: number;
  beforeCommit?(): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** What a scope knows of its place in the pipeline. */
export interface Placement {
  /** The link to one input of a later segment, and whether that runs in this stage, with no topic in between. */
  linkTo(segment: object, input: number): { link: Link<Element>; isChained: boolean };
  readonly readsSource: boolean;
  /** Whether the values of different keys come in the order in which they were published. */
  readonly isOrdered: boolean;
  /** Whether a later stage merges the values with those of other keys or streams. */
  readonly isMergedLater: boolean;
}

/** Calls the user's functions for one segment on one partition, and catches what they throw. */
export class Scope {
  readonly hooks: Hooks[] = [];
  /** By point of the flow, where its values go. */
  readonly opened = new Map<object, Push>();
  private readonly context: CallContext;
  private readonly emitDeadLetter: Emit<string>;
  private readonly partitionName: string;
  private readonly amounts = new Map<string, Decimal>();

  constructor(
    readonly task: TaskContext,
    readonly placement: Placement,
  ) {
    this.context = new CallContext(task);
    this.emitDeadLetter = task.emitter(textResult(DEAD_LETTERS));
    this.partitionName = String(task.partition);
  }

  /** If `use` throws, the element becomes a dead letter, as it was before the call. */
  call<R>(operator: string, element: Element, use: Use<R>): R | typeof FAILED {
    return this.callWith(operator, element, use, snapshot(element.value));
  }

  /** A faster `call`, for a `use` that leaves the value as it is. */
  callOnCopies<R>(operator: string, element: Element, use: Use<R>): R | typeof FAILED {
    return this.callWith(operator, element, use, element.value);
  }

  /** Counts what a call that has returned added to accumulators. */
  confirm({ added }: CallContext): void {
    for (const [name, amount] of added.splice(0)) this.amounts.set(name, this.amounts.get(name)?.add(amount) ?? amount);
  }

  fail(operator: string, { key, time, value }: Element, error: unknown): typeof FAILED {
    const letter: DeadLetter = { operator, error: cutShort(messageOf(error)), key: cutShort(key), time, value };
    let json: string;
    try {
      json = JSON.stringify(letter);
      checkSize(Buffer.byteLength(json));
    } catch {
      json = JSON.stringify({ ...letter, value: cutShort(inspect(value)) });
    }
    this.emitDeadLetter(letter.key || null, json);
    return FAILED;
  }

  /** The way to the segment that reads this link: through its topic, or within the stage if it is chained. */
  passTo(link: Link<Element>, isChained: boolean): Push {
    const { task, placement } = this;
    if (isChained) return task.forwarder(link.codec);
    const emit = task.emitter(link);
    return (element) => {
      const { key, time, value, provenance } = element;
      if (provenance?.origin === undefined && !placement.isMergedLater) return emit(key, element);
      emit(key, { key, time, value, provenance: task.progress.stamp(provenance?.origin, provenance?.aheadMs) });
    };
  }

  /** The provenance of a value whose key changes. It stays in order with those of its partition, or of its old key. */
  rekeyed({ key, provenance }: Element): Provenance | undefined {
    if (this.placement.isOrdered) return provenance;
    const origin = this.placement.readsSource ? this.partitionName : `${provenance?.origin ?? ""}/${key}`;
    return { origin, aheadMs: provenance?.aheadMs };
  }

  /** A value with no key, which any partition may have. */
  unkeyed(time: number, value: unknown, aheadMs = 0): Element {
    const origin = this.placement.isOrdered ? undefined : this.partitionName;
    return { key: "", time, value, provenance: { origin, aheadMs } };
  }

  sendAmounts(): void {
    if (this.amounts.size === 0) return;
    const emit = this.task.emitter(AMOUNTS);
    for (const [name, amount] of this.amounts) emit(null, { name, amount });
    this.amounts.clear();
  }

  private callWith<R>(operator: string, element: Element, use: Use<R>, before: unknown): R | typeof FAILED {
    const { context } = this;
    context.key = element.key;
    context.time = element.time;
    try {
      const result = notAsync(use(element.value as never, context));
      if (context.added.length > 0) this.confirm(context);
      return result;
    } catch (error) {
      context.added.length = 0;
      return this.fail(operator, { key: element.key, time: element.time, value: before }, error);
    }
  }
}
