import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { REJECTS } from "../../shared/prices/messages/rejects.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { Publisher } from "../producer/publish.js";
import type { Feed } from "./feed.js";

export function openPublisher(cluster: Cluster, topology: Topology): Promise<Publisher> {
  return Publisher.open(cluster, topology.plan(topology.stages[0].input), topology.plan(REJECTS));
}

/** Publishes until the feed ends or `stop` aborts. */
export async function publishFeed(publisher: Publisher, feed: Feed, stop: AbortSignal): Promise<void> {
  for await (const { rows, rejects } of feed.portions) {
    await publisher.publish(rows, rejects);
    if (stop.aborted) return;
  }
}
