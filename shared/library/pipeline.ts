import { UsageError } from "../process/errors.js";
import { Topology } from "../engine/kafka/topology.js";
import type { Input } from "../engine/stage/topics.js";
import { checkName, Flow } from "./flow.js";
import type { Past, TopologyOf } from "./placement.js";
import { Running, type StartOptions } from "./running.js";
import { source } from "./stages/source.js";
import { Chain, type Stream } from "./stream.js";
import { TestDriver } from "./test-driver.js";
import type { Accumulator, BroadcastTable, SourceOptions } from "./types.js";

/** A pipeline's description. `test` and `start` run it, any number of times. */
export class Pipeline {
  private readonly flow = new Flow();
  /** By name, the topic that a source was told to read, if any. */
  private readonly sources = new Map<string, string | undefined>();

  constructor(readonly name: string) {
    checkName(name);
  }

  /** The messages on `<prefix>.<name>`. Their type is not checked, unless `parse` does so. */
  source<T>(name: string, options: SourceOptions<T> = {}): Stream<T> {
    if (this.sources.has(checkName(name)))
      throw new UsageError(`there is a source "${name}" already: use its stream again`);
    if (options.topic === undefined) this.flow.claim(name, "a source");
    this.sources.set(name, options.topic);
    return new Chain<T>(this.flow, this.flow.add(`source-${name}`, { kind: "source", topic: name }, source(options)));
  }

  /** A table on the compacted topic `<prefix>.<name>`. */
  broadcast(name: string): BroadcastTable {
    this.flow.broadcasts.add(this.flow.claim(name, "a broadcast table"));
    return { kind: "broadcast", name };
  }

  /** A total on the compacted topic `<prefix>.accumulators`. */
  accumulator(name: string): Accumulator {
    this.flow.accumulates = true;
    return { kind: "accumulator", name };
  }

  /** `now` is where the clock starts, in epoch ms. Every topic has `partitions`. */
  test({ now = 0, partitions = 1 } = {}): TestDriver {
    if (!Number.isInteger(partitions) || partitions < 1)
      throw new UsageError(`partitions is a whole number from 1, not ${partitions}`);
    return new TestDriver(this.topology(this.name, partitions), (name) => this.topicOf(this.name, name), now);
  }

  start(options: StartOptions = {}): Promise<Running> {
    const prefix = checkName(options.prefix ?? this.name);
    const topologyOf: TopologyOf = (past) => this.topology(prefix, options.partitions ?? 4, past);
    return Running.start(topologyOf, (name) => this.topicOf(prefix, name), options);
  }

  private topicOf(prefix: string, name: string): string {
    if (!this.sources.has(name))
      throw new UsageError(`there is no source "${name}", only ${[...this.sources.keys()].join(", ")}`);
    return this.sources.get(name) ?? `${prefix}.${name}`;
  }

  private topology(prefix: string, partitions: number, past?: Past): Topology {
    const named = (input: Input<unknown>): Input<unknown> =>
      input.kind === "link"
        ? input
        : { ...input, topic: this.topicOf(prefix, input.topic), named: this.sources.get(input.topic) !== undefined };
    const stages = this.flow
      .stages(past?.stages)
      .map((stage) => ({ ...stage, inputs: stage.inputs.map(named), earlierFlushes: past?.flushes }));
    const topology = new Topology(prefix, partitions, stages);
    topology.cachesPerHeap = topology.stages.filter(({ stateful }) => stateful).length || 1;
    return topology;
  }
}
