import type { Task } from "../engine/stage/operator.js";
import type { StageSpec } from "../engine/stage/stage.js";
import type { Output } from "../engine/stage/topics.js";
import { copyIfPlain } from "./data.js";
import type { Element, Push } from "./element.js";
import { DEAD_LETTERS, type Scope, textResult } from "./scope.js";

/** A step with no state. Given where its output goes, it returns where its input goes. */
export type Transform = (scope: Scope, push: Push) => Push;

/** A point in the flow, with the transforms that read from it. */
export class Point {
  readonly readers: { transform: Transform; output: Point }[] = [];

  constructor(readonly segment: Segment) {}

  then(transform: Transform): Point {
    const output = new Point(this.segment);
    this.readers.push({ transform, output });
    return output;
  }

  open(scope: Scope): Push {
    const push =
      scope.opened.get(this) ??
      toAll(this.readers.map(({ transform, output }) => transform(scope, output.open(scope))));
    scope.opened.set(this, push);
    return push;
  }
}

function toAll(pushes: readonly Push[]): Push {
  if (pushes.length === 1) return pushes[0];
  // Each branch gets its own copy of the value, which it may change.
  return (element) => {
    for (let i = 0; i < pushes.length; i++) pushes[i](i < pushes.length - 1 ? ownCopy(element) : element);
  };
}

function ownCopy(element: Element): Element {
  const { key, time, value, provenance } = element;
  return typeof value === "object" ? { key, time, value: copyIfPlain(value), provenance } : element;
}

/** Where a head's results go, and what it needs to know of the segments around it. */
export interface Outlets {
  readonly push: Push;
  /** For a key whose state is removed with no last value. */
  readonly remove: Push;
  /** Whether later segments wait for its open windows. */
  readonly holds: boolean;
  /** For a join: how many of its inputs, from the first on, are its left side. */
  readonly leftInputs: number;
}

/** What a segment does with its input before the transforms. Only this may have state. */
export interface Head<I> {
  readonly stateful: boolean;
  /** Whether it emits each key's results at another moment, so that they are not in order across keys. */
  readonly delays?: boolean;
  /** Whether a result may come long after the input has passed its time. */
  readonly hasWindows?: boolean;
  /** How many of its timers may fire one after another for a key. The default is none. */
  readonly timers?: number;
  /** For a join: how its inputs are merged. */
  readonly merging?: { readonly graceMs: number; readonly leftShiftMs: number };
  readonly settings?: StageSpec["settings"];
  open(scope: Scope, outlets: Outlets): Task<I>;
}

/** What the code says of an operator. Its stored name is found from this. */
export interface Identity {
  readonly kind: string;
  /** The name that the user gave it. */
  readonly name?: string;
  /** The functions and texts that set it apart from others of its kind. */
  readonly traits: readonly unknown[];
}

/** A head, and the transforms that follow it up to the next head. It runs as one operator of the engine. */
export class Segment {
  readonly start = new Point(this);
  readonly removals = new Point(this);
  readonly results: Output<unknown>[] = [textResult(DEAD_LETTERS)];
  /** The segments that its values have passed, from the sources on. */
  readonly upstream: readonly Segment[];
  commitIntervalMs = 50;
  /** Whether a later segment gives the values another key, and another one merges them. */
  isMergedLater = false;
  /** Whether a later segment merges the values with those of another stream. */
  meetsOthers = false;
  /** Whether a later segment waits for its open windows. */
  holds = false;

  constructor(
    readonly identity: Identity,
    readonly head: Head<unknown>,
    /** The segments that it reads, by side. A source has no side, and only a join has two. */
    readonly sides: readonly (readonly Segment[])[] = [],
    /** Whether all its input goes to one partition. */
    readonly single = false,
    /** The segment before it, if both have state under the same keys, so that they can be chained. */
    readonly follows?: Segment,
  ) {
    this.upstream = [...new Set(this.inputs.flatMap((input) => input.withUpstream))];
  }

  get inputs(): Segment[] {
    return this.sides.flat();
  }

  get withUpstream(): Segment[] {
    return [...this.upstream, this];
  }

  get isSource(): boolean {
    return this.sides.length === 0;
  }

  open(scope: Scope): Task<unknown> {
    const [push, remove] = [this.start.open(scope), this.removals.open(scope)];
    const task = this.head.open(scope, { push, remove, holds: this.holds, leftInputs: this.sides[0]?.length ?? 0 });
    // Transforms are opened from the last to the first.
    const hooks = [task, ...scope.hooks.toReversed()];
    const endBatch = async (): Promise<void> => {
      for (const hook of hooks) await hook.endBatch?.();
    };
    return {
      ...task,
      endBatch: hooks.some((hook) => hook.endBatch !== undefined) ? endBatch : undefined,
      concurrency: Math.max(...hooks.map(({ concurrency = 1 }) => concurrency)),
      async beforeCommit() {
        for (const hook of hooks) {
          await hook.endBatch?.();
          await hook.beforeCommit?.();
        }
        scope.sendAmounts();
      },
      async close() {
        for (const hook of hooks) await hook.close?.();
      },
    };
  }
}
