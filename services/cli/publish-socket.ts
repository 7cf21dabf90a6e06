import { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { createLog } from "../../shared/process/log.js";
import { untilAborted } from "../../shared/process/waiting/pause.js";
import { publishSocket } from "../producer/websocket/service.js";
import type { SocketSource } from "../producer/websocket/source.js";
import { openPublisher } from "./publish-input.js";
import type { ProduceSettings } from "./settings/command-settings.js";
import { serversOf } from "./settings/server-settings.js";

/** A write is retried for as long as Kafka is down. A new producer could not tell what the old one had written. */
export function publishFromSocket(
  source: SocketSource,
  topology: Topology,
  settings: ProduceSettings,
  stop: AbortSignal,
): Promise<void> {
  const log = createLog(settings.logLevel);
  const publish = async (cluster: Cluster): Promise<void> => {
    const publisher = await Promise.race([openPublisher(cluster, topology), untilAborted(stop)]);
    if (!publisher) return;
    await publishSocket(source, publisher, { ...settings, log }, stop);
    log.info(`Published ${publisher.published} events to ${topology.source.topic}.`);
  };
  return Cluster.during(serversOf(settings).kafka, publish, { retryForMs: Infinity, warn: log.warn.bind(log) });
}
