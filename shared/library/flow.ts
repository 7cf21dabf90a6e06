import { UsageError } from "../process/errors.js";
import type { Stage, Task } from "../engine/stage/stage.js";
import type { Link, Output, Source } from "../engine/stage/topics.js";
import { copy } from "./data.js";
import type { Element, Push } from "./element.js";
import { AMOUNTS, DEAD_LETTERS, Scope, textResult } from "./scope.js";
import { TOTALS } from "./stages/accumulators.js";

/** An operator with no state of its own: given where its output goes, it returns where its input goes. */
export type Operator = (scope: Scope, push: Push) => Push;

/** A point in the flow, with the operators that read from it. */
export class Point {
  readonly readers: { operator: Operator; output: Point }[] = [];

  constructor(readonly segment: Segment) {}

  then(operator: Operator): Point {
    const output = new Point(this.segment);
    this.readers.push({ operator, output });
    return output;
  }

  open(scope: Scope): Push {
    const pushes = this.readers.map(({ operator, output }) => operator(scope, output.open(scope)));
    if (pushes.length === 1) return pushes[0];
    // Each branch gets a value of its own to change.
    return (element) => pushes.forEach((push, i) => push(i < pushes.length - 1 ? ownCopy(element) : element));
  }
}

function ownCopy(element: Element): Element {
  try {
    return { ...element, value: copy(element.value) };
  } catch {
    return element; // Not plain data, which only matters if it goes on to another stage.
  }
}

/** What a stage does with its input before the operators that follow. Only this may have state. */
export interface Head<I> {
  readonly stateful: boolean;
  readonly timed?: boolean;
  readonly settings?: Stage["settings"];
  open(scope: Scope, push: Push): Task<I>;
}

/** The operators that run in one stage. A step can be interrupted and repeated, so state comes first or not at all. */
export class Segment {
  readonly start = new Point(this);
  readonly outputs: Output<unknown>[] = [textResult(DEAD_LETTERS)];
  commitIntervalMs = 50;

  constructor(
    readonly name: string,
    readonly input: Source | Link<unknown>,
    readonly head: Head<unknown>,
  ) {}

  toStage(broadcasts: readonly string[], accumulates: boolean): Stage {
    const { name, input, head, commitIntervalMs } = this;
    const { stateful, timed, settings = {} } = head;
    const outputs = accumulates ? [...this.outputs, AMOUNTS] : this.outputs;
    return {
      name,
      input,
      outputs,
      broadcasts,
      stateful,
      timed,
      callsUserCode: true,
      settings,
      commitIntervalMs,
      open: (task) => this.open(new Scope(task)),
    };
  }

  private open(scope: Scope): Task<unknown> {
    const task = this.head.open(scope, this.start.open(scope));
    // Operators are opened from the last to the first.
    const hooks = [task, ...scope.hooks.toReversed()];
    const endBatch = async (): Promise<void> => {
      for (const hook of hooks) await hook.endBatch?.();
    };
    return {
      ...task,
      endBatch: hooks.some((hook) => hook.endBatch !== undefined) ? endBatch : undefined,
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

/** All of a pipeline's segments, in the order of the flow. */
export class Graph {
  readonly segments: Segment[] = [];
  private readonly counts = new Map<string, number>();
  private readonly uses = new Map([
    [DEAD_LETTERS.name, "the dead letters"],
    [TOTALS.name, "the accumulators"],
  ]);

  /** On Kafka a name is one topic, so a sink that is named like a source would feed it for ever. */
  claim(name: string, use: string): string {
    const earlier = this.uses.get(checkName(name)) ?? use;
    if (earlier !== use) throw new UsageError(`"${name}" cannot name ${use}: it is the topic of ${earlier}`);
    this.uses.set(name, use);
    return name;
  }

  /** State is stored under these names, so operators of other kinds can be added without moving it. */
  nextName(kind: string): string {
    const count = (this.counts.get(kind) ?? 0) + 1;
    this.counts.set(kind, count);
    return `${kind}-${count}`;
  }

  add<I>(name: string, input: Source | Link<I>, head: Head<I>): Point {
    const segment = new Segment(name, input, head);
    this.segments.push(segment);
    return segment.start;
  }
}

export function checkName(name: string): string {
  if (/^[\w.-]{1,100}$/.test(name)) return name;
  throw new UsageError(
    `"${name}" cannot name a Kafka topic: use up to 100 letters, digits, dots, dashes and underscores`,
  );
}
