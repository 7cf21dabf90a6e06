import type { ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Failure, messageOf } from "../../shared/process/errors.js";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { KafkaConfig } from "../../shared/clients/kafka/kafka-config.js";
import { follow } from "../../shared/clients/kafka/read-topic.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { Listeners, serverSentEvent } from "./listeners.js";
import { extentOf, impatientCluster } from "./result-topic.js";

const MAX_CLIENTS = 100;
/** Heartbeats also reveal lost clients, because TCP notices a dead connection only when we write to it. */
const HEARTBEAT_MS = 5000;
/** How long a client has to read the failure event before its connection is closed. */
const FAREWELL_MS = 1000;
const HEARTBEAT = serverSentEvent("alive", "{}");

interface Tail {
  readonly cluster: Cluster;
  readonly started: Promise<void>;
  readonly heartbeat: NodeJS.Timeout;
}

/** Sends windows and outliers as server-sent events. All clients share one reader, which stops when the last leaves. */
export class EventStream {
  private readonly listeners = new Listeners();
  private tail: Tail | undefined;

  constructor(
    private readonly topology: Topology,
    private readonly kafka: KafkaConfig,
  ) {}

  /** The client gets every result that is committed after the response headers are sent. */
  async serve(response: ServerResponse, key: string): Promise<void> {
    if (this.listeners.all.length >= MAX_CLIENTS) throw new Failure(`${MAX_CLIENTS} streams are open already`);
    this.listeners.add(response, key);
    response.once("close", () => this.listeners.all.length === 0 && this.close());
    await (this.tail ??= this.open()).started;
    // x-accel-buffering stops nginx from buffering the events.
    response.writeHead(200, { "content-type": "text/event-stream", "x-accel-buffering": "no" }).write(HEARTBEAT);
  }

  close(): void {
    clearInterval(this.tail?.heartbeat);
    this.tail?.cluster.close();
    this.tail = undefined;
  }

  private open(): Tail {
    const cluster = impatientCluster(this.kafka);
    const started = this.startFollowing(cluster);
    started.catch((error: unknown) => this.fail(cluster, error));
    return { cluster, started, heartbeat: setInterval(() => this.listeners.tellAll(HEARTBEAT), HEARTBEAT_MS) };
  }

  private async startFollowing(cluster: Cluster): Promise<void> {
    const [windows, outliers] = ["windows", "outliers"].map((name) => this.topology.topic(name));
    const extents = await Promise.all([extentOf(cluster, windows), extentOf(cluster, outliers)]);
    const ends = extents.flatMap((extent) => extent.ends);
    follow(cluster, ends, async (messages, { topic }) => {
      if (cluster.closed) return;
      this.listeners.deliver(topic === windows ? "window" : "outlier", messages);
      // Lets the sockets drain, or a backlog would make every client look slow.
      await nextTurn();
    }).catch((error: unknown) => this.fail(cluster, error));
  }

  /** Disconnects the clients, so that they know they may have missed results. The next client starts a new reader. */
  private fail(cluster: Cluster, error: unknown): void {
    if (this.tail?.cluster !== cluster) return;
    this.close();
    this.listeners.tellAll(serverSentEvent("failure", JSON.stringify({ error: messageOf(error) })));
    for (const response of this.listeners.all.filter(({ headersSent }) => headersSent)) {
      response.end();
      setTimeout(() => response.destroy(), FAREWELL_MS).unref();
    }
  }
}
