import { setMaxListeners } from "node:events";
import { Registry } from "prom-client";
import { Cluster } from "../clients/kafka/cluster.js";
import { publish, publishTexts } from "../clients/kafka/publish-texts.js";
import { withCluster } from "../clients/kafka/reachable.js";
import { readAll } from "../clients/kafka/read-topic.js";
import { createLog, type Log } from "../process/log.js";
import type { Servers } from "../engine/kafka/instance.js";
import { prepare } from "../engine/kafka/admin/prepare.js";
import { StageService } from "../engine/kafka/stage-service.js";
import type { Topology } from "../engine/kafka/topology.js";
import { requestFlush, waitForResults } from "../engine/kafka/admin/wait.js";
import { placeOperators } from "./deploy/placement.js";
import { writeGraph } from "./deploy/stored-graph.js";
import type { Flow } from "./flow.js";
import { Handle, partitionFor, recordsOf } from "./handle.js";
import { Contents, readValues } from "./reading.js";
import { textResult } from "./scope.js";
import { serversOf } from "./servers.js";
import type { StartOptions } from "./start-options.js";
import type { BroadcastTable, FollowOptions, SendOptions, Sink } from "./types.js";
import { noteFailure, noteSeen } from "./unseen-failures.js";

const DEFAULT_PARTITIONS = 4;

/** One instance of a pipeline on Kafka and Redis. Start more, here or in other processes, to scale out. */
export class Running extends Handle {
  /** @internal Resolves with the failure, if there was one. */
  readonly ended: Promise<Error | undefined>;
  private readonly stopping = new AbortController();
  private readonly cluster: Cluster;
  private readonly services: StageService[];
  private failure: Error | undefined;
  private outcome: Promise<void> | undefined;

  private constructor(
    private readonly flow: Flow,
    private readonly topology: Topology,
    private readonly servers: Servers,
    private readonly log: Log,
    private readonly registry: Registry,
  ) {
    super();
    this.cluster = new Cluster(servers.kafka, { warn: (message) => log.warn(message) });
    // Every stage listens to this signal, so from six stages on Node would warn of a listener leak.
    setMaxListeners(0, this.stopping.signal);
    this.services = topology.stages.map((stage) => new StageService(topology, stage, servers, log, registry));
    const runs = this.services.map((service) =>
      service.run(this.stopping.signal).catch((error: Error) => this.fail(error)),
    );
    this.ended = Promise.all(runs).then(() => {
      this.cluster.close();
      return this.failure;
    });
  }

  /** @internal */
  static async start(flow: Flow, prefix: string, options: StartOptions, registry = new Registry()): Promise<Running> {
    const servers = serversOf(options);
    const log = createLog(options.logLevel ?? "warn");
    const { topology, graph } = await withCluster(servers.kafka, log.warn.bind(log), (cluster) =>
      placeOperators(cluster, flow, prefix, options.partitions ?? DEFAULT_PARTITIONS),
    );
    await prepare(
      topology,
      topology.stages,
      servers,
      log,
      graph && ((cluster) => writeGraph(cluster, topology, graph)),
    );
    return new Running(flow, topology, servers, log, registry);
  }

  /** Resolves after `stop`. Rejects if the instance cannot continue, for example when a piped program fails. */
  get done(): Promise<void> {
    // A program may take it long before it awaits it.
    (this.outcome ??= this.reported()).catch(() => {});
    return this.outcome;
  }

  /** @internal */
  get isReady(): boolean {
    return !this.stopping.signal.aborted && this.services.every(({ ready }) => ready);
  }

  /** The values go to one partition, so they keep their order. */
  send(source: string, values: Iterable<unknown>, options: SendOptions = {}): Promise<void> {
    const records = recordsOf(values, options);
    return this.whileRunning(async () => {
      const topic = this.flow.topicOf(this.topology.prefix, source);
      const partition = partitionFor(options, (await this.cluster.partitionsOf(topic)).length);
      await publish(this.cluster, topic, (writer) =>
        records.forEach((record) => writer.writeRecord(record, partition)),
      );
    });
  }

  update(table: BroadcastTable, entries: Readonly<Record<string, string | null>>): Promise<void> {
    return this.whileRunning(() =>
      publishTexts(this.cluster, this.topology.topic(table.name), Object.entries(entries)),
    );
  }

  flush(): Promise<void> {
    return this.whileRunning(async () => {
      await requestFlush(this.cluster, this.topology);
      await waitForResults(this.cluster, this.topology, this.topology.stages);
    });
  }

  read<T>(sink: Sink<T>): Promise<T[]> {
    return this.whileRunning(async () => {
      await waitForResults(this.cluster, this.topology, this.topology.stages);
      const contents = new Contents(sink);
      await readAll(this.cluster, this.topology.topicOf(textResult(sink)), (messages) => void contents.add(messages));
      return contents.values;
    });
  }

  async *follow<T>(sink: Sink<T>, { from, signal }: FollowOptions = {}): AsyncIterable<T> {
    const reading = { from, follows: true, isEncoded: sink.isEncoded, signals: [signal, this.stopping.signal] };
    yield* readValues<T>(this.servers.kafka, this.topology.topicOf(textResult(sink)), reading, this.log);
    this.throwFailure();
  }

  /** This instance's metrics, in Prometheus's text format. */
  metrics(): Promise<string> {
    return this.registry.metrics();
  }

  /** Commits the work in progress, and leaves the consumer groups. */
  stop(): Promise<void> {
    this.stopping.abort();
    return this.reported();
  }

  private fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    this.log.error(error.message);
    noteFailure(this);
    this.stopping.abort();
  }

  private async reported(): Promise<void> {
    await this.ended;
    this.throwFailure();
  }

  private throwFailure(): void {
    if (!this.failure) return;
    noteSeen(this);
    throw this.failure;
  }

  private async whileRunning<T>(work: () => Promise<T>): Promise<T> {
    this.throwFailure();
    try {
      return await work();
    } catch (error) {
      this.throwFailure();
      throw error;
    }
  }
}
