import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { newestTimestamp } from "./read-back.js";
import { extentOf } from "./result-topic.js";

/** If the topic grew between two looks that are this close, there is no need to read when. */
const CLOSE_LOOKS_MS = 3000;

/**
 * Watches `.changes`, which grows with every price. It goes by when prices came through and not by their own times, so
 * a replay of last year counts as flowing.
 */
export class PriceFlow {
  private last: { extent: string; lookedAt: number; grewAt: number | undefined } | undefined;

  constructor(private readonly topic: string) {}

  /** How long no price has come through. Null if none ever has. */
  async quietSeconds(cluster: Cluster): Promise<number | null> {
    const { id, ends } = await extentOf(cluster, this.topic);
    const [extent, lookedAt] = [[id, ...ends.map(({ offset }) => offset)].join(), Date.now()];
    let grewAt = this.last?.grewAt;
    if (extent !== this.last?.extent) {
      const isWatched = this.last?.extent.startsWith(id) && lookedAt - this.last.lookedAt < CLOSE_LOOKS_MS;
      grewAt = isWatched && grewAt !== undefined ? lookedAt : await newestTimestamp(cluster, ends);
    }
    this.last = { extent, lookedAt, grewAt };
    return grewAt === undefined ? null : Math.max(Date.now() - grewAt, 0) / 1000;
  }
}
