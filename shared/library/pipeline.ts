import { withCluster } from "../clients/kafka/reachable.js";
import { RedisClient } from "../clients/redis/redis-client.js";
import { refuseWhileRunning, removePipeline } from "../engine/kafka/admin/reset.js";
import type { Topology } from "../engine/kafka/topology.js";
import { MemoryRuntime } from "../engine/memory/memory-runtime.js";
import { UsageError } from "../process/errors.js";
import { createLog } from "../process/log.js";
import { Chain } from "./chain.js";
import { nameOperators } from "./deploy/naming.js";
import { removalPlan } from "./deploy/removal.js";
import { Flow } from "./flow.js";
import { Layout } from "./layout.js";
import { checkFrom, checkName, wholeNumber } from "./option-checks.js";
import { Running } from "./running.js";
import { Segment } from "./segment.js";
import { serversOf } from "./servers.js";
import { source } from "./stages/source.js";
import type { RunOptions, StartOptions } from "./start-options.js";
import type { Stream } from "./stream.js";
import { TestDriver } from "./test-driver.js";
import type { Accumulator, BroadcastTable, SourceOptions } from "./types.js";

/** A pipeline's description. `test`, `start` and `run` run it, any number of times. */
export class Pipeline {
  private readonly flow = new Flow();

  constructor(readonly name: string) {
    checkName(name);
  }

  /** The messages on `<prefix>.<name>`. Their type is not checked, unless `parse` or `decode` does so. */
  source<T>(name: string, options: SourceOptions<T> = {}): Stream<T> {
    const { flow } = this;
    if (flow.sources.has(checkName(name)))
      throw new UsageError(`there is a source "${name}" already: use its stream again`);
    if (options.topic === undefined) flow.claim(name, "a source");
    flow.sources.set(name, { topic: options.topic, from: checkFrom(options.from) });
    return new Chain<T>(flow, [
      { point: flow.add(new Segment({ kind: "source", name, traits: [] }, source(options))).start },
    ]);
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
    const topology = this.topology(this.name, wholeNumber("partitions", partitions, 1));
    return new TestDriver(this.flow, new MemoryRuntime(topology, () => {}, partitions), now);
  }

  start(options: StartOptions = {}): Promise<Running> {
    return Running.start(this.flow, this.prefixOf(options), options);
  }

  /** `start` for a service: SIGINT and SIGTERM stop it, a failure exits with 1, and it serves metrics and probes. */
  async run(options: RunOptions = {}): Promise<Running> {
    const { runService } = await import("./service.js");
    return runService((registry) => Running.start(this.flow, this.prefixOf(options), options, registry), options);
  }

  /** Removes the state, the offsets, and the sinks under the prefix. It refuses while an instance is running. */
  async reset(options: StartOptions = {}): Promise<void> {
    const [prefix, servers, log] = [this.prefixOf(options), serversOf(options), createLog(options.logLevel ?? "warn")];
    await withCluster(servers.kafka, log.warn.bind(log), async (cluster) => {
      const own = this.topology(prefix, 1);
      const { topology, topics } = await removalPlan(cluster, prefix, own);
      await refuseWhileRunning(cluster, topology);
      const redis = await RedisClient.connect(servers.redis);
      await removePipeline(cluster, redis, topology, topics).finally(() => redis.close());
    });
  }

  private prefixOf({ prefix = this.name }: StartOptions): string {
    return checkName(prefix);
  }

  /** As it would be under a new prefix. */
  private topology(prefix: string, partitions: number): Topology {
    return new Layout(this.flow, nameOperators(this.flow.segments), prefix, partitions).topology;
  }
}
