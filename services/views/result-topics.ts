import { createHash } from "node:crypto";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { listOffsets, type PartitionOffset } from "../../shared/clients/kafka/offsets.js";
import type { Reader } from "../../shared/engine/kafka/instance-metrics.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";

/** The views' consumer group, and the topics that it may read, in the order that a round takes them. */
export function viewsReader(topology: Topology): Reader {
  const topics = ["stats", "forming", "candles"].map((name) => topology.topic(name));
  return { stage: "views", group: topology.group({ name: "views" }), topics };
}

export interface Ends {
  /** Changes when a topic appears, gains partitions or is replaced. */
  readonly id: string;
  readonly offsets: PartitionOffset[];
}

/** Where the topics that the views copy end now. The candles' topics count only if both exist. */
export async function endsOfResults(cluster: Cluster, topology: Topology): Promise<Ends> {
  const { topics } = viewsReader(topology);
  const found = await Promise.all(topics.map((topic) => cluster.find(topic)));
  const [stats, ...candles] = topics;
  const hasCandles = found.every(Boolean);
  const partitions = hasCandles ? (await Promise.all(candles.map((each) => cluster.partitionsOf(each)))).flat() : [];
  const candleEnds = hasCandles ? await listOffsets(cluster, partitions, "stable") : [];
  // Asked last, and with open transactions, so that a key's statistics are never read later than its candles.
  const statsEnds = await listOffsets(cluster, await cluster.partitionsOf(stats), "end");
  const names = found.slice(0, hasCandles ? undefined : 1).map((info) => `${info?.id} ${info?.leaders.length}`);
  return {
    id: createHash("sha256").update(names.join()).digest("hex").slice(0, 12),
    offsets: [...statsEnds, ...candleEnds],
  };
}
