import { UsageError } from "../process/errors.js";
import { Topology } from "../engine/kafka/topology.js";
import type { Stage } from "../engine/stage/stage.js";
import { checkName, Graph } from "./flow.js";
import { Running, type StartOptions } from "./running.js";
import { accumulatorStage } from "./stages/accumulators.js";
import { source } from "./stages/source.js";
import { Chain, type Stream } from "./stream.js";
import { TestDriver } from "./test-driver.js";
import type { Accumulator, BroadcastTable, SourceOptions } from "./types.js";

/** A pipeline's description. `test` and `start` run it, any number of times. */
export class Pipeline {
  private readonly graph = new Graph();
  /** By name, the topic that a source was told to read, if any. */
  private readonly sources = new Map<string, string | undefined>();
  private readonly broadcasts = new Set<string>();
  private accumulates = false;

  constructor(readonly name: string) {
    checkName(name);
  }

  /** The messages on `<prefix>.<name>`. Their type is taken on trust, unless `parse` checks it. */
  source<T>(name: string, options: SourceOptions<T> = {}): Stream<T> {
    if (this.sources.has(checkName(name)))
      throw new UsageError(`there is a source "${name}" already: use its stream again`);
    if (options.topic === undefined) this.graph.claim(name, "a source");
    this.sources.set(name, options.topic);
    return new Chain<T>(this.graph, this.graph.add(`source-${name}`, { kind: "source", topic: name }, source(options)));
  }

  /** A table on the compacted topic `<prefix>.<name>`. */
  broadcast(name: string): BroadcastTable {
    this.broadcasts.add(this.graph.claim(name, "a broadcast table"));
    return { kind: "broadcast", name };
  }

  /** A total on the compacted topic `<prefix>.accumulators`. */
  accumulator(name: string): Accumulator {
    this.accumulates = true;
    return { kind: "accumulator", name };
  }

  /** `now` is where the clock starts, in epoch ms. */
  test({ now = 0 } = {}): TestDriver {
    return new TestDriver(this.stages(this.name), (name) => this.topicOf(this.name, name), now);
  }

  start(options: StartOptions = {}): Promise<Running> {
    const prefix = checkName(options.prefix ?? this.name);
    const stages = this.stages(prefix);
    const topology = new Topology(
      prefix,
      options.partitions ?? 4,
      stages,
      stages.filter((stage) => stage.stateful).length || 1,
    );
    return Running.start(topology, (name) => this.topicOf(prefix, name), options);
  }

  private topicOf(prefix: string, name: string): string {
    if (!this.sources.has(name))
      throw new UsageError(`there is no source "${name}", only ${[...this.sources.keys()].join(", ")}`);
    return this.sources.get(name) ?? `${prefix}.${name}`;
  }

  private stages(prefix: string): Stage[] {
    const stages = this.graph.segments.map((segment): Stage => {
      const stage = segment.toStage([...this.broadcasts], this.accumulates);
      const { input } = stage;
      if (input.kind === "link") return stage;
      const named = this.sources.get(input.topic) !== undefined;
      return { ...stage, input: { ...input, topic: this.topicOf(prefix, input.topic), named } };
    });
    return this.accumulates ? [...stages, accumulatorStage] : stages;
  }
}
