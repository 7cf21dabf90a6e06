import { Topology } from "../engine/kafka/topology.js";
import type { Operator } from "../engine/stage/operator.js";
import type { StageSpec } from "../engine/stage/stage.js";
import type { Input, Link } from "../engine/stage/topics.js";
import { type Element, elementLink } from "./element.js";
import type { Flow } from "./flow.js";
import { AMOUNTS, type Placement, Scope } from "./scope.js";
import type { Segment } from "./segment.js";
import { accumulatorStage } from "./stages/accumulators.js";

/** What earlier starts under a prefix have settled. */
export interface Past {
  /** The operators that have had a stage of their own, and keep it. */
  readonly stages: ReadonlySet<string>;
  readonly flushes: number;
}

/** A flow as the engine's stages, with the links between them. It chains every segment that can be chained. */
export class Layout {
  readonly topology: Topology;
  private readonly links = new Map<Segment, Link<Element>[]>();
  private readonly chains: Segment[][] = [];

  constructor(
    private readonly flow: Flow,
    /** The stored name of each segment that is not a source. */
    private readonly names: ReadonlyMap<Segment, string>,
    private readonly prefix: string,
    partitions: number,
    private readonly past?: Past,
  ) {
    for (const segment of flow.segments) {
      this.links.set(
        segment,
        segment.inputs.map((from, index) => this.newLink(from, segment, index)),
      );
      const chain = !past?.stages.has(this.nameOf(segment)) && segment.follows && this.chainOf(segment.follows);
      if (chain) chain.push(segment);
      else this.chains.push([segment]);
    }
    const stages = this.chains.map((chain) => this.stageOf(chain));
    this.topology = new Topology(prefix, partitions, flow.accumulates ? [...stages, accumulatorStage] : stages);
    this.topology.cachesPerHeap = this.topology.stages.filter(({ stateful }) => stateful).length || 1;
  }

  stageNameOf(segment: Segment): string {
    return this.nameOf(this.chainOf(segment)[0]);
  }

  private nameOf(segment: Segment): string {
    return segment.isSource ? sourceStage(segment.identity.name!) : this.names.get(segment)!;
  }

  private chainOf(segment: Segment): Segment[] {
    return this.chains.find((chain) => chain.includes(segment))!;
  }

  private isChained(segment: Segment): boolean {
    return this.chainOf(segment)[0] !== segment;
  }

  private newLink(from: Segment, to: Segment, index: number): Link<Element> {
    const { stateful, merging } = to.head;
    const passed = from.withUpstream;
    return elementLink(index === 0 ? this.nameOf(to) : `${this.nameOf(to)}-input-${index + 1}`, to.single, {
      merges: stateful,
      heldBy: passed.filter(({ head }) => head.hasWindows).map((segment) => this.nameOf(segment)),
      heldLongerMs: passed.reduce((sum, { head }) => sum + (head.merging?.leftShiftMs ?? 0), 0),
      shiftMs: index < to.sides[0].length ? merging?.leftShiftMs : 0,
      graceMs: merging?.graceMs,
    });
  }

  private inputsOf(segment: Segment): Input<unknown>[] {
    if (!segment.isSource) return this.links.get(segment)!;
    const name = segment.identity.name!;
    const { topic, from } = this.flow.sources.get(name)!;
    return [{ kind: "source", topic: this.flow.topicOf(this.prefix, name), named: topic !== undefined, from }];
  }

  private stageOf([first, ...rest]: Segment[]): StageSpec {
    return {
      name: this.nameOf(first),
      inputs: this.inputsOf(first),
      operators: [this.operatorOf(first), ...rest.map((segment) => this.operatorOf(segment))],
      callsUserCode: true,
      // As with the values on the topic of an operator that had its own stage.
      dropsRemovedInboxes: true,
      earlierFlushes: this.past?.flushes,
      settings: {
        ...first.head.settings,
        ...Object.fromEntries(rest.map((segment) => [this.nameOf(segment), segment.head.settings ?? {}])),
      },
      commitIntervalMs: first.commitIntervalMs,
    };
  }

  private operatorOf(segment: Segment): Operator {
    const { flow, links } = this;
    const own = links.get(segment)!;
    const onward = flow.segments
      .filter((later) => !this.isChained(later))
      .flatMap((later) => links.get(later)!.filter((_, index) => later.inputs[index] === segment));
    return {
      name: this.nameOf(segment),
      codec: own[0]?.codec,
      outputs: [...segment.results, ...onward, ...(flow.accumulates ? [AMOUNTS] : [])],
      broadcasts: [...flow.broadcasts],
      heldBy: own.flatMap(({ order }) => order!.heldBy),
      open: (task) => segment.open(new Scope(task, this.placementOf(segment, task.isSerial))),
    };
  }

  private placementOf(segment: Segment, isSerial: boolean): Placement {
    return {
      linkTo: (later: Segment, input) => ({ link: this.links.get(later)![input], isChained: this.isChained(later) }),
      readsSource: segment.isSource,
      isOrdered: isSerial && !segment.withUpstream.some(({ head, inputs }) => head.delays || inputs.length > 1),
      isMergedLater: segment.meetsOthers || (segment.isMergedLater && !isSerial),
    };
  }
}

export function sourceStage(source: string): string {
  return `source-${source}`;
}
