import type { StageSpec } from "../engine/stage/stage.js";
import type { Input } from "../engine/stage/topics.js";
import { UsageError } from "../process/errors.js";
import { DEAD_LETTERS } from "./scope.js";
import { type Head, type Point, Segment } from "./segment.js";
import { accumulatorStage, TOTALS } from "./stages/accumulators.js";

/** A pipeline as its code describes it. It becomes the engine's stages when it is started. */
export class Flow {
  /** In the order in which they were created, so each comes after the one that feeds it. */
  readonly segments: Segment[] = [];
  readonly broadcasts = new Set<string>();
  accumulates = false;
  private readonly counts = new Map<string, number>();
  private readonly uses = new Map([
    [DEAD_LETTERS.name, "the dead letters"],
    [TOTALS.name, "the accumulators"],
  ]);

  /** On Kafka a name is one topic, so a sink with the name of a source would write to that source for ever. */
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

  add<I>(name: string, input: Input<I>, head: Head<I>, upstream?: Segment[], follows?: Segment): Point {
    const segment = new Segment(name, input, head, upstream, follows);
    this.segments.push(segment);
    return segment.start;
  }

  /** Chains every segment that can be chained, except those named in `apart`. */
  stages(apart: ReadonlySet<string> = new Set()): StageSpec[] {
    const chains: Segment[][] = [];
    for (const segment of this.segments) {
      const chain = !apart.has(segment.name) && chains.find((each) => each.some((own) => own === segment.follows));
      if (chain) chain.push(segment);
      else chains.push([segment]);
    }
    const chained = new Set(chains.flatMap((chain) => chain.slice(1).map(({ name }) => name)));
    const common = { broadcasts: [...this.broadcasts], accumulates: this.accumulates, chained };
    const stages = chains.map(([first, ...rest]): StageSpec => ({
      name: first.name,
      inputs: [first.input],
      operators: [first.toOperator(common), ...rest.map((segment) => segment.toOperator(common))],
      callsUserCode: true,
      // As with the values on the topic of an operator that had its own stage.
      dropsRemovedInboxes: true,
      settings: {
        ...first.head.settings,
        ...Object.fromEntries(rest.map(({ name, head }) => [name, head.settings ?? {}])),
      },
      commitIntervalMs: first.commitIntervalMs,
    }));
    return this.accumulates ? [...stages, accumulatorStage] : stages;
  }
}

export function checkName(name: string): string {
  if (/^[\w.-]{1,100}$/.test(name)) return name;
  throw new UsageError(
    `"${name}" cannot name a Kafka topic: use up to 100 letters, digits, dots, dashes and underscores`,
  );
}
