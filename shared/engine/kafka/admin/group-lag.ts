import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { type NextRecord, nextRecord } from "../../../clients/kafka/next-record.js";
import { listOffsets, type PartitionOffset } from "../../../clients/kafka/offsets.js";
import { nameOf } from "../../../clients/kafka/protocol/by-topic.js";
import { committedIn } from "../barrier.js";
import { ArrivalTimes } from "./arrival-times.js";

/**
 * A first look can only believe the timestamps. If they show more lag than this, it looks again after this long. By
 * then a group that keeps up has committed those records.
 */
const SECOND_LOOK_MS = 400;

export interface Lag {
  /** Input offsets that are not committed. On a link, one offset holds many events. */
  readonly lag: number;
  /** How long the oldest input that is not committed has waited. It is 0 if there is none. */
  readonly lagSeconds: number;
}

interface Watched {
  readonly arrivals: ArrivalTimes;
  /** The last record found, and the offset that the search began at. A stuck group then costs no more fetches. */
  oldest?: NextRecord & { readonly from: number };
}

/** Measures how far a consumer group is behind. It learns from each look, so keep it for the next. */
export class GroupLag {
  private readonly watched = new Map<string, Watched>();
  private looking: Promise<Lag> | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly group: string,
    private readonly topics: readonly string[],
  ) {}

  /** Calls that overlap share one answer. */
  measure(): Promise<Lag> {
    return (this.looking ??= this.lookCarefully().finally(() => (this.looking = undefined)));
  }

  private async lookCarefully(): Promise<Lag> {
    const isFirst = this.watched.size === 0;
    const found = await this.look();
    if (!isFirst || found.lagSeconds * 1000 <= SECOND_LOOK_MS) return found;
    await sleep(SECOND_LOOK_MS);
    return this.look();
  }

  private async look(): Promise<Lag> {
    const lags = (await Promise.all(this.topics.map((topic) => this.lookAt(topic)))).flat();
    return {
      lag: lags.reduce((sum, { lag }) => sum + lag, 0),
      lagSeconds: Math.max(0, ...lags.map(({ lagSeconds }) => lagSeconds)),
    };
  }

  private async lookAt(topic: string): Promise<Lag[]> {
    const { cluster } = this;
    if (!(await cluster.find(topic))) return [];
    const partitions = await cluster.partitionsOf(topic);
    const askedAt = Date.now();
    // What is in an open transaction cannot be read yet, so it is not this group that makes it wait.
    const ends = await listOffsets(cluster, partitions, "stable");
    const answeredAt = Date.now();
    const committed = await committedIn(cluster, this.group, ends);
    const isCaughtUp = ends.every(({ offset }, i) => committed[i].offset >= offset);
    const starts = isCaughtUp ? committed : await listOffsets(cluster, partitions, "start");
    return Promise.all(
      ends.map(async (end, i) => {
        const watched = this.watched.get(nameOf(end)) ?? { arrivals: new ArrivalTimes() };
        this.watched.set(nameOf(end), watched);
        const offset = Math.max(committed[i].offset, starts[i].offset);
        watched.arrivals.see(end.offset, askedAt, answeredAt);
        watched.arrivals.forgetBefore(offset);
        const oldest = await this.oldestFrom(watched, { ...partitions[i], offset }, end.offset);
        if (!oldest) return { lag: 0, lagSeconds: 0 };
        return { lag: end.offset - offset, lagSeconds: Math.max(Date.now() - watched.arrivals.of(oldest), 0) / 1000 };
      }),
    );
  }

  private async oldestFrom(watched: Watched, from: PartitionOffset, end: number): Promise<NextRecord | undefined> {
    if (watched.oldest?.from !== from.offset || watched.oldest.offset >= end) {
      const record = await nextRecord(this.cluster, from, end);
      watched.oldest = record && { ...record, from: from.offset };
    }
    return watched.oldest;
  }
}
