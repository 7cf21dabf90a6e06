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
/** Writing is also what makes TCP notice a client that has vanished. */
const HEARTBEAT_MS = 5000;
/** How long a client gets to read why its stream ends. */
const FAREWELL_MS = 1000;
const HEARTBEAT = serverSentEvent("alive", "{}");

interface Tail {
  readonly cluster: Cluster;
  readonly started: Promise<void>;
  readonly heartbeat: NodeJS.Timeout;
}

/** Server-sent windows and outliers. All clients share one reader, which exists only while there are any. */
export class EventStream {
  private readonly listeners = new Listeners();
  private tail: Tail | undefined;

  constructor(
    private readonly topology: Topology,
    private readonly kafka: KafkaConfig,
  ) {}

  /** The client gets every result that is committed after the answer's headers. */
  async serve(response: ServerResponse, key: string): Promise<void> {
    if (this.listeners.all.length >= MAX_CLIENTS) throw new Failure(`${MAX_CLIENTS} streams are open already`);
    this.listeners.add(response, key);
    response.once("close", () => this.listeners.all.length === 0 && this.close());
    await (this.tail ??= this.open()).started;
    // The second header keeps nginx from holding events back.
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

  /** Clients are sent away, so that they know of the gap. The first to return starts a new reader. */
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
