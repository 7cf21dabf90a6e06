import { setMaxListeners } from "node:events";
import { Cluster } from "../../../clients/kafka/cluster.js";
import type { Generation } from "../../../clients/kafka/group-member.js";
import { RecordTooLarge } from "../../../clients/kafka/producer.js";
import { ReadAhead } from "../../../clients/kafka/read-ahead.js";
import { shapeOf } from "../../../clients/kafka/topic-settings.js";
import type { TopicShape } from "../../../clients/kafka/topic-writer.js";
import { RedisClient } from "../../../clients/redis/redis-client.js";
import { Wakeup } from "../../../process/waiting/wakeup.js";
import { holdTopic } from "./broadcast-topic.js";
import { Committer } from "../commit/committer.js";
import type { Instance } from "../instance.js";
import { KafkaOutbox } from "../commit/kafka-outbox.js";
import { OwnedPartition } from "./owned-partition.js";
import { IdleWatch } from "./idle-watch.js";
import { InputWatch } from "./input-watch.js";
import { OwnershipEnding, KafkaHost } from "./kafka-host.js";
import { LiveCycle } from "./live-cycle.js";
import { MergeWatch } from "./merge-watch.js";
import { SourceWatch } from "./source-watch.js";
import { fenceOldOwners, takePartitions } from "./take-partitions.js";
import { runChecks } from "./periodic-checks.js";

/** How long the last commit, or an abort, may take before the connections are cut. */
const WIND_DOWN_MS = 3000;

/**
 * A stage's work on its partitions, from taking them until `ending` or the first failure. Nothing is kept
 * afterwards: every recovery, whatever the fault, is a new ownership that starts from what Kafka has committed.
 */
export class Ownership {
  private readonly cluster: Cluster;
  private readonly watch: IdleWatch;
  private readonly wakeup = new Wakeup();
  private readonly disconnected = new AbortController();
  private redis: RedisClient | undefined;
  private committer: Committer | undefined;
  private host: KafkaHost | undefined;
  /** Only loading is stopped at once, because it may take long and leaves nothing half done. */
  private phase: "fencing" | "loading" | "working" = "fencing";

  constructor(
    private readonly instance: Instance,
    private readonly generation: Generation,
    private readonly ending: AbortSignal,
  ) {
    this.cluster = new Cluster(instance.servers.kafka, { warn: (message) => instance.log.warn(message) });
    // Each partition may have programs that listen.
    setMaxListeners(0, this.disconnected.signal);
    this.watch = new IdleWatch(instance, this.cluster);
  }

  async run(onReady: () => void): Promise<void> {
    let deadline: NodeJS.Timeout | undefined;
    const windDown = (): void => {
      deadline ??= setTimeout(() => this.disconnect(), this.phase === "loading" ? 0 : WIND_DOWN_MS);
      this.wakeup.ring();
    };
    this.ending.addEventListener("abort", windDown);
    try {
      if (this.ending.aborted) return;
      const host = await this.open();
      this.phase = "working";
      this.instance.stateMetrics.follow({
        partitions: host.partitions,
        partitionCount: host.partitionCount,
        redis: this.redis,
      });
      onReady();
      await this.work(host).catch((error: unknown) => {
        if (!(error instanceof OwnershipEnding)) throw error;
      });
      await host.commitAndDrain();
    } catch (error) {
      windDown();
      await this.committer?.abort();
      if (this.phase === "working" || !this.ending.aborted) throw this.learnFrom(error);
    } finally {
      this.ending.removeEventListener("abort", windDown);
      clearTimeout(deadline);
      this.disconnect();
      this.instance.metrics.setTime(undefined);
      this.instance.stateMetrics.follow(undefined);
      for (const partition of this.host?.partitions ?? []) {
        this.instance.metrics.setLag(partition.partition, undefined);
        await partition.runner.close();
      }
    }
  }

  private async open(): Promise<KafkaHost> {
    const { instance, cluster, generation, wakeup } = this;
    const { topology, stage, servers } = instance;
    const transactions = await fenceOldOwners(instance, cluster, generation);
    this.phase = "loading";
    this.ending.throwIfAborted();
    if (stage.stateful) this.redis = await RedisClient.connect(servers.redis);
    const taken = await takePartitions(instance, cluster, transactions, this.redis, generation);
    if (taken.some(({ position }) => position.commit === instance.inDoubt?.commit)) {
      instance.metrics.add(instance.inDoubt!.counts);
    }
    instance.inDoubt = undefined;

    const outbox = new KafkaOutbox(await Promise.all(topology.writtenBy(stage).map((topic) => this.shapeOf(topic))));
    this.committer = new Committer(instance, cluster, transactions, generation, () => wakeup.ring());
    const { committer, watch, ending, disconnected } = this;
    const { partitionCount } = generation;
    const host = new KafkaHost(instance, partitionCount, outbox, committer, watch, wakeup, ending, disconnected.signal);
    this.host = host;
    for (const name of stage.broadcasts) {
      host.broadcasts.set(name, await holdTopic(cluster, topology.topic(name), (error) => this.fail(error)));
    }
    for (const partition of taken) host.partitions.push(new OwnedPartition(instance, host, partition));
    for (const { runner } of host.partitions) await runner.load();
    return host;
  }

  private async work(host: KafkaHost): Promise<never> {
    const { instance, cluster, watch, wakeup } = this;
    const { partitions } = host;
    const readers = partitions.flatMap(({ readers }) => readers);
    runChecks(instance, cluster, partitions).catch((error: unknown) => this.fail(error));
    for (const { runner } of partitions) await runner.resume();

    const ring = (): void => wakeup.ring();
    const fetched = new ReadAhead(cluster, "fetch input", readers, ring);
    const live = new LiveCycle(host, fetched);
    const merges = new MergeWatch(instance, cluster);
    const { inputs } = instance.stage;
    const Pacing = inputs[0].kind === "source" ? SourceWatch : inputs.length > 1 ? InputWatch : undefined;
    const paced = Pacing && new Pacing(instance, cluster, partitions, fetched);
    const watches = [merges.watch(ring), paced?.watch(ring), instance.stage.timed && watch.watch(partitions, ring)];
    for (const running of watches) if (running) running.catch((error: unknown) => this.fail(error));
    for (const partition of partitions) merges.note(partition);
    for (;;) {
      await host.pause();
      const delivery = paced ? await paced.next() : fetched.next();
      if (delivery) {
        const partition = partitions.find(({ partition }) => partition === delivery.partition)!;
        await partition.readers.find(({ topic }) => topic === delivery.topic)!.consume(delivery);
        merges.note(partition);
      }
      await merges.releaseDue();
      for (const partition of partitions) if (partition.needsDrain) await partition.drain();
      await watch.fireDue();
      if (!delivery) await wakeup.wait(fetched.backlogged ? instance.stage.commitIntervalMs : await live.turn());
    }
  }

  private async shapeOf(topic: string): Promise<TopicShape> {
    const shape = await shapeOf(this.cluster, topic);
    const refusedBytes = this.instance.refusedBytes.get(topic) ?? Infinity;
    return { ...shape, maxBatchBytes: Math.min(shape.maxBatchBytes, refusedBytes - 1) };
  }

  /** A record that was too large may hold many values, or be part of one. So the next ownership tries smaller ones. */
  private learnFrom(error: unknown): unknown {
    const { refusedBytes } = this.instance;
    if (!(error instanceof RecordTooLarge) || error.bytes >= (refusedBytes.get(error.topic) ?? Infinity)) return error;
    refusedBytes.set(error.topic, error.bytes);
    return new Error(
      `The max.message.bytes of ${error.topic} is below ${error.bytes}, so shorter records will be tried`,
    );
  }

  private fail(error: unknown): void {
    if (this.host) this.host.failure ??= error as Error;
    this.wakeup.ring();
  }

  private disconnect(): void {
    this.disconnected.abort();
    this.cluster.close();
    this.redis?.close();
  }
}
