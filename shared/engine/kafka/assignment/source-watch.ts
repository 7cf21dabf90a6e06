import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { GroupOffset } from "../../../clients/kafka/offsets.js";
import type { ReadAhead } from "../../../clients/kafka/read-ahead.js";
import { Wakeup } from "../../../process/waiting/wakeup.js";
import { START } from "../../time/frontier.js";
import { type Pace, Pacer, type Reading } from "../../time/pacer.js";
import { committedIn, endsOf } from "../barrier.js";
import { decodeNote } from "../commit/position.js";
import type { Instance } from "../instance.js";
import { PUBLISHER_SKEW_MS } from "./merge-watch.js";
import type { OwnedPartition } from "./owned-partition.js";

/** Paces the reading of a source on Kafka. It does nothing until many values have been sent that may have to wait. */
export class SourceWatch {
  private readonly pacer = new Pacer();
  private readonly paces: Map<number, Pace>;
  private readonly wakeup = new Wakeup();
  /** Every partition, as of its last commit that was seen. */
  private committed: Reading[] | undefined;
  private stampedAtMarker = 0;
  private hasLooked = false;

  constructor(
    private readonly instance: Instance,
    private readonly cluster: Cluster,
    private readonly partitions: readonly OwnedPartition[],
    private readonly fetched: ReadAhead,
  ) {
    this.paces = new Map(partitions.map(({ partition, pace }) => [partition, pace]));
  }

  /** Call it after each fetch and each look. It pauses the partitions that are far ahead, and sends markers. */
  async pace(): Promise<void> {
    const { partitions, pacer } = this;
    const stamped = partitions.reduce((sum, { runner }) => sum + runner.time.progress.stamped, 0);
    if (stamped === 0) return;
    for (const pace of this.paces.values()) pace.note();
    const isMarkerDue = stamped - this.stampedAtMarker >= this.instance.topology.skewValues / 2;
    if (!isMarkerDue && !this.hasLooked) return;
    if (isMarkerDue) this.wakeup.ring();
    this.hasLooked = false;
    if (!this.committed) return;

    const readings = this.readings();
    const farAhead = pacer.farAhead(this.paces, readings);
    const paused = partitions.filter(({ partition }) => farAhead.includes(partition));
    this.fetched.pause(paused.map(({ readers }) => readers[0]));
    if (paused.length > 0) this.wakeup.ring();
    if (!isMarkerDue) return;
    this.stampedAtMarker = stamped;
    for (const { runner } of partitions) await runner.emitAll();
    partitions[0].runner.time.passOn({ ...pacer.frontier(readings), writer: 0, writers: 1 });
  }

  /** Runs until it fails. Closing the cluster makes it fail. */
  async watch(onLook: () => void): Promise<never> {
    const { cluster } = this;
    const { topology, stage } = this.instance;
    const [topic] = topology.inputTopics(stage);
    for (let earlier: Reading[] | undefined; ; await sleep(PUBLISHER_SKEW_MS)) {
      await this.wakeup.wait();
      const ends = await endsOf(cluster, topic);
      this.committed = (await committedIn(cluster, topology.group(stage), ends)).map(readingOf);
      this.pacer.look(
        earlier ?? [NOTHING_READ],
        ends.map(({ offset }) => offset),
      );
      earlier = this.readings();
      this.hasLooked = true;
      onLook();
    }
  }

  private readings(): Reading[] {
    const readings = [...this.committed!];
    for (const own of this.partitions) readings[own.partition] = own.reading();
    return readings;
  }
}

const NOTHING_READ: Reading = { ...START, offset: 0, disorderMs: 0, isUnordered: false };

function readingOf({ offset, metadata }: GroupOffset): Reading {
  return { ...NOTHING_READ, ...decodeNote(metadata)?.read, offset: Math.max(offset, 0) };
}
