import type { TopicPlan } from "../../clients/kafka/topic-settings.js";
import type { Stage, StageSpec } from "../stage/stage.js";
import type { Output, Source } from "../stage/topics.js";
import { Graph } from "../task/graph.js";

const INTERNAL = { "max.message.bytes": String(2 * 1024 * 1024), "segment.bytes": String(64 * 1024 * 1024) };
/** No retention limit, so that no outage loses messages. The stage that reads a link deletes what it has consumed. */
const LINK = { ...INTERNAL, "cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1" };
/** Kafka does not compact the active segment, so a new segment is started every hour. */
const COMPACTED = { "cleanup.policy": "compact", "segment.ms": "3600000", "segment.bytes": INTERNAL["segment.bytes"] };

/** A pipeline's graph, with the names and settings of its topics, consumer groups and Redis keys. */
export class Topology extends Graph {
  /** How many stages with state run in one thread. */
  cachesPerHeap = 1;
  /** How many values that may have to wait a source partition sends beyond the one that is furthest behind. */
  skewValues = 16_000;
  /** Topics that belong to the pipeline, and that its stages can run without. */
  optionalPlans: readonly TopicPlan[] = [];

  constructor(
    prefix: string,
    readonly partitionCount: number,
    specs: readonly StageSpec[],
  ) {
    super(prefix, specs);
  }

  /** Each message on this topic requests a flush, so its end offset is the number of flushes. */
  get flushTopic(): string {
    return this.topic("internal.flushes");
  }

  changelog({ name }: Pick<Stage, "name">): string {
    return this.topic(`internal.${name}-changelog`);
  }

  writtenBy(stage: Stage): string[] {
    return [...new Set([this.changelog(stage), ...stage.outputs.map((output) => this.topicOf(output))])];
  }

  group({ name }: Pick<Stage, "name">): string {
    return `${this.prefix}.${name}`;
  }

  get groups(): string[] {
    return this.stages.map((stage) => this.group(stage));
  }

  transactionalId(stage: Stage, partition: number): string {
    return `${this.group(stage)}.${partition}`;
  }

  redisKey(stage: Stage, partition: number): string {
    return `${this.prefix}:${stage.name}:${partition}`;
  }

  redisKeys(stage: Stage, length = this.partitionCount): string[] {
    return stage.stateful ? Array.from({ length }, (_, partition) => this.redisKey(stage, partition)) : [];
  }

  plan(end: Source | Output<unknown>): TopicPlan {
    const partitionCount = end.kind === "link" && end.single ? 1 : this.partitionCount;
    const config = end.kind === "link" ? LINK : end.kind === "result" && end.compacted ? COMPACTED : {};
    return { topic: this.topicOf(end), partitionCount, config, shouldExist: end.kind === "source" && end.named };
  }

  /** How many tasks the stage is planned to have. All its inputs have this many partitions. */
  partitionsOf(stage: Stage): number {
    return this.plan(stage.inputs[0]).partitionCount;
  }

  get flushPlan(): TopicPlan {
    return { topic: this.flushTopic, partitionCount: 1, config: { "cleanup.policy": "delete" } };
  }

  broadcastPlan(name: string): TopicPlan {
    return { topic: this.topic(name), partitionCount: 1, config: COMPACTED };
  }

  /** The topic that records how much of each file `produce --watch` has published. */
  get watchedFilesPlan(): TopicPlan {
    return { ...this.broadcastPlan("internal.watched-files"), holdsState: true };
  }

  /** The topic that holds the settings with which each stage last ran. */
  get settingsPlan(): TopicPlan {
    return this.broadcastPlan("internal.stage-settings");
  }

  /** The topics whose number of partitions decides where a key's state lives. */
  internalPlans(stage: Stage): TopicPlan[] {
    // A stage with no state keeps only positions, and its input may gain partitions.
    const partitionCount = stage.stateful ? this.partitionsOf(stage) : 1;
    const changelog = {
      topic: this.changelog(stage),
      partitionCount,
      config: { ...INTERNAL, ...COMPACTED },
      holdsState: true,
    };
    const links = [...stage.inputs, ...stage.outputs].filter((end) => end.kind === "link");
    return [changelog, ...links.map((link) => this.plan(link))];
  }

  /** Every topic of the pipeline. */
  plans(): TopicPlan[] {
    return [...this.plansOf(this.stages), ...this.optionalPlans];
  }

  /** Every topic that the stages need. */
  plansOf(stages: readonly Stage[]): TopicPlan[] {
    const plans = stages.flatMap((stage) => [
      ...[...stage.inputs, ...stage.outputs].map((end) => this.plan(end)),
      ...this.internalPlans(stage),
      ...stage.broadcasts.map((name) => this.broadcastPlan(name)),
      this.flushPlan,
    ]);
    return [...new Map(plans.map((plan) => [plan.topic, plan])).values()];
  }
}
