import type { Registry } from "prom-client";
import { Failure, messageOf } from "../../process/errors.js";
import { type Generation, GroupMember, isGenerationOver } from "../../clients/kafka/group-member.js";
import { KafkaError } from "../../clients/kafka/protocol/error-codes.js";
import type { Log } from "../../process/log.js";
import { StageMetrics } from "./stage-metrics.js";
import { StateMetrics } from "./state-metrics.js";
import { Trouble } from "../../process/trouble.js";
import { RedisError } from "../../clients/redis/redis-errors.js";
import type { Stage } from "../stage/stage.js";
import { pause } from "../../process/waiting/pause.js";
import type { Instance, Servers } from "./instance.js";
import { InstanceMetrics } from "./instance-metrics.js";
import { Ownership } from "./assignment/ownership.js";
import { partitionCountChanged } from "./assignment/take-partitions.js";
import type { Topology } from "./topology.js";
import { TransactionSize } from "./commit/transaction-size.js";

const HEARTBEAT_EVERY_MS = 1000;
const HEARTBEATS_PER_PARTITION_COUNT = 3;
const RETRY_MS = { first: 50, longest: 2000 };

/** Runs one instance of a stage in its consumer group, and recovers from every temporary fault. Its topics must exist. */
export class StageService {
  private readonly instance: Instance;
  private readonly member: GroupMember;
  private readonly instanceMetrics: InstanceMetrics;
  private readonly trouble = new Trouble();
  private isReady = false;
  private isFailing = false;
  private retryMs = RETRY_MS.first;
  private readySince = Infinity;

  constructor(
    topology: Topology,
    stage: Stage,
    servers: Servers,
    log: Log,
    registry: Registry,
    private readonly onReadyChange: (ready: boolean) => void = () => {},
  ) {
    const metrics = new StageMetrics(registry, stage.name);
    this.instance = {
      topology,
      stage,
      servers,
      metrics,
      stateMetrics: new StateMetrics(registry, stage),
      log: log.child({ stage: stage.name }),
      transactionSize: new TransactionSize(),
      refusedBytes: new Map(),
      warnedAt: new Map(),
    };
    const [group, topics] = [topology.group(stage), topology.inputTopics(stage)];
    this.member = new GroupMember(servers.kafka, group, topics, stage.settings);
    const source = stage.inputs[0].kind === "source" ? topics[0] : undefined;
    this.instanceMetrics = new InstanceMetrics(registry, servers.kafka, { stage: stage.name, group, topics, source });
  }

  get ready(): boolean {
    return this.isReady;
  }

  /** Resolves after `stop`, with the last batch committed and the group left. Rejects only with a `Failure`. */
  async run(stop: AbortSignal): Promise<void> {
    const interrupt = (): void => this.member.interrupt();
    stop.addEventListener("abort", interrupt);
    try {
      while (!stop.aborted) await this.recovering(stop, async () => this.serve(await this.member.join(), stop));
    } finally {
      stop.removeEventListener("abort", interrupt);
      this.instanceMetrics.close();
      await this.member.leave();
    }
  }

  private async serve(generation: Generation, stop: AbortSignal): Promise<void> {
    const { log, metrics, stage, topology } = this.instance;
    const partitionCount = topology.partitionsOf(stage);
    if (stage.inputs[0].kind === "link" && generation.partitionCount !== partitionCount) {
      const topic = topology.inputTopics(stage).join(" or ");
      throw partitionCountChanged(topic, generation.partitionCount, `it should have ${partitionCount}`);
    }
    metrics.rebalances.inc();
    log.info({ generation: generation.number, partitions: generation.partitions }, "joined the group");

    const over = new AbortController();
    const done = new AbortController();
    const end = (): void => over.abort();
    stop.addEventListener("abort", end);
    if (stop.aborted) end();
    const beating = this.beat(generation, over, done.signal);
    try {
      while (!over.signal.aborted && !generation.hasUnansweredOffsets) {
        await this.recovering(over.signal, () => this.own(generation, over.signal));
      }
    } finally {
      stop.removeEventListener("abort", end);
      done.abort();
      await beating;
    }
  }

  private async own(generation: Generation, ending: AbortSignal): Promise<void> {
    // After a long freeze, this tells a replaced owner to stop before it fences the new owner.
    await this.member.heartbeat(generation);
    if (generation.partitions.length > 0) {
      await new Ownership(this.instance, generation, ending).run(() => this.setReady(true));
    } else {
      this.setReady(true);
      await pause(2 ** 31 - 1, ending);
    }
  }

  /** Sends heartbeats until `done`. Ends the generation if the group rebalances or an input gains partitions. */
  private async beat(generation: Generation, over: AbortController, done: AbortSignal): Promise<void> {
    for (let beats = 1; !done.aborted; beats++) {
      try {
        await this.member.heartbeat(generation);
        const recount = beats % HEARTBEATS_PER_PARTITION_COUNT === 0;
        if (recount && (await this.member.countPartitions()) !== generation.partitionCount) over.abort();
      } catch {
        // Joining again either fixes the fault or reports it.
        over.abort();
      }
      await pause(HEARTBEAT_EVERY_MS, done);
    }
  }

  private async recovering(ending: AbortSignal, attempt: () => Promise<void>): Promise<void> {
    const { log, metrics } = this.instance;
    try {
      await attempt();
    } catch (error) {
      if (error instanceof Failure) throw error;
      if (error instanceof RedisError) metrics.redisErrors.inc();
      if (Date.now() - this.readySince > RETRY_MS.longest) this.retryMs = RETRY_MS.first;
      this.setReady(false);
      const seconds = this.trouble.note(error instanceof KafkaError ? error.retriedMs : 0, !this.isFailing);
      this.isFailing = true;
      if (seconds)
        log.error(`The stage has kept failing for ${seconds} s, and goes on trying. The cause: ${messageOf(error)}`);
      else if (ending.aborted || isGenerationOver(error)) log.debug(messageOf(error));
      else log.warn(`${messageOf(error)}; starting again from the last commit`);
      log.debug({ stack: (error as Error).stack }, "the cause");
      await pause(this.retryMs, ending);
      this.retryMs = Math.min(this.retryMs * 2, RETRY_MS.longest);
    } finally {
      this.setReady(false);
    }
  }

  private setReady(ready: boolean): void {
    if (ready === this.isReady) return;
    this.isReady = ready;
    if (ready) this.isFailing = false;
    this.readySince = ready ? Date.now() : Infinity;
    this.instanceMetrics.setReady(ready);
    this.onReadyChange(ready);
  }
}
