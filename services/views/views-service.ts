import type { Registry } from "prom-client";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { type Generation, GroupMember, isGenerationOver } from "../../shared/clients/kafka/group-member.js";
import { RedisClient } from "../../shared/clients/redis/redis-client.js";
import { groupHealth } from "../../shared/engine/kafka/admin/health.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import { InstanceMetrics } from "../../shared/engine/kafka/instance-metrics.js";
import { Failure, messageOf } from "../../shared/process/errors.js";
import { Trouble } from "../../shared/process/trouble.js";
import { pause, untilAborted } from "../../shared/process/waiting/pause.js";
import { Copier, type CopierOptions } from "./copier.js";
import { viewsReader } from "./result-topics.js";

const ROUND_EVERY_MS = 400;
const HEARTBEAT_EVERY_MS = 1000;
const RETRY_MS = { first: 100, later: 2000 };
/** A round of fewer offsets is cheap. A larger one is put off while a stage has a backlog, but not for ever. */
const CHEAP_OFFSETS = 5000;
const LONGEST_REST_MS = 30_000;
const BACKLOG = { seconds: 1, offsets: 100_000 };

/** Keeps the views up to date through every temporary fault. One instance works, and any others stand by. */
export class ViewsService {
  ready = false;
  /** Whether it has yet to join its group, or to fail. Until then, `wait` could not know of it. */
  isStarting = true;
  private readonly options: CopierOptions;
  private readonly member: GroupMember;
  private readonly metrics: InstanceMetrics;
  private readonly trouble = new Trouble();
  private lastProblem = "";

  constructor(
    options: CopierOptions,
    private readonly servers: Servers,
    registry: Registry,
  ) {
    const reader = viewsReader(options.topology);
    this.options = { ...options, log: options.log.child({ stage: reader.stage }) };
    const agreed = { "--keep-candles": options.keepCandles };
    this.member = new GroupMember(servers.kafka, reader.group, reader.topics.slice(0, 1), agreed);
    this.metrics = new InstanceMetrics(registry, servers.kafka, reader);
  }

  /** Resolves after `stop`. Rejects only with a `Failure`. */
  async run(stop: AbortSignal): Promise<void> {
    void untilAborted(stop).then(() => this.member.interrupt());
    try {
      while (!stop.aborted) await this.serve(stop).catch((error: unknown) => this.report(error, stop));
    } finally {
      this.setReady(false);
      this.metrics.close();
      await this.member.leave();
    }
  }

  /** Does the work of one generation, until it ends or fails. */
  private async serve(stop: AbortSignal): Promise<void> {
    const { topology, log } = this.options;
    const cluster = new Cluster(this.servers.kafka, { warn: log.warn.bind(log) });
    const over = new AbortController();
    const end = (): void => (over.abort(), cluster.close());
    stop.addEventListener("abort", end);
    try {
      // The stages create it, because only they are sure to know how many partitions it should have.
      const stats = topology.topic("stats");
      while (!(await cluster.find(stats))) {
        cluster.warn(`There is no topic ${stats} yet. Start the pipeline, or check --prefix.`);
        this.setReady(true);
        await pause(ROUND_EVERY_MS, over.signal);
      }
      const generation = await this.member.join();
      this.isStarting = false;
      const isWorker = generation.partitions.includes(0);
      if (!isWorker) this.setReady(true);
      await Promise.race([
        this.beat(generation, over.signal),
        isWorker ? this.work(cluster, generation, over.signal) : untilAborted(over.signal),
      ]);
    } finally {
      stop.removeEventListener("abort", end);
      end();
    }
  }

  private async beat(generation: Generation, over: AbortSignal): Promise<void> {
    while (!over.aborted) {
      await this.member.heartbeat(generation);
      await pause(HEARTBEAT_EVERY_MS, over);
    }
  }

  private async work(cluster: Cluster, generation: Generation, over: AbortSignal): Promise<void> {
    const redis = await RedisClient.connect(this.servers.redis);
    void untilAborted(over).then(() => redis.close());
    const copier = new Copier(cluster, redis, this.options, (offsets) => this.member.commit(generation, offsets));
    for (let copiedAt = -Infinity; !over.aborted;) {
      const startedAt = performance.now();
      const mayWait = (await copier.look()) > CHEAP_OFFSETS && startedAt - copiedAt < LONGEST_REST_MS;
      // A backlog makes the results stale anyway, and the stages need the CPU and Redis to work it off.
      if (!(mayWait && (await this.hasBacklog(cluster)))) {
        await copier.catchUp();
        copiedAt = performance.now();
        this.setReady(true);
        this.lastProblem = "";
      }
      await pause(Math.max(startedAt + ROUND_EVERY_MS - performance.now(), 0), over);
    }
  }

  /** It asks about one stage after another, because asking has a cost too, and the first mostly settles it. */
  private async hasBacklog(cluster: Cluster): Promise<boolean> {
    const { topology } = this.options;
    for (const stage of topology.stages) {
      const { running, lag, lagSeconds } = await groupHealth(
        cluster,
        topology.group(stage),
        topology.inputTopics(stage),
      );
      if (running && (lagSeconds > BACKLOG.seconds || lag > BACKLOG.offsets)) return true;
    }
    return false;
  }

  private async report(error: unknown, stop: AbortSignal): Promise<void> {
    this.isStarting = false;
    if (stop.aborted) return;
    if (error instanceof Failure) throw error;
    const { log } = this.options;
    const problem = messageOf(error);
    this.setReady(false);
    if (isGenerationOver(error)) return log.debug(problem);
    const isFirst = this.lastProblem === "";
    const seconds = this.trouble.note(0, isFirst);
    if (seconds) log.error(`The views have kept failing for ${seconds} s, and go on trying. The cause: ${problem}`);
    else if (problem !== this.lastProblem) log.warn(`${problem}; starting again from what Redis holds`);
    this.lastProblem = problem;
    await pause(isFirst ? RETRY_MS.first : RETRY_MS.later, stop);
  }

  private setReady(ready: boolean): void {
    this.metrics.setReady((this.ready = ready));
  }
}
