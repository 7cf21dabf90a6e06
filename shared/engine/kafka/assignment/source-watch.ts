import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { GroupOffset } from "../../../clients/kafka/offsets.js";
import type { Delivery, ReadAhead } from "../../../clients/kafka/read-ahead.js";
import { Wakeup } from "../../../process/waiting/wakeup.js";
import { START } from "../../time/frontier.js";
import { type Pace, Pacer, type Reading } from "../../time/pacer.js";
import { committedIn, endsOf } from "../barrier.js";
import { decodeNote } from "../commit/position.js";
import type { Instance } from "../instance.js";
import { FetchQueue } from "./fetch-queue.js";
import { PUBLISHER_SKEW_MS } from "./merge-watch.js";
import type { OwnedPartition } from "./owned-partition.js";

/** A marker is sent this many times while a partition sends the values that it may be ahead by. */
const MARKERS_PER_SKEW = 4;

/** Paces the reading of a source on Kafka. It does nothing until many values have been sent that may have to wait. */
export class SourceWatch {
  private readonly pacer = new Pacer();
  private readonly paces: Map<number, Pace>;
  private readonly queues: Map<number, FetchQueue>;
  private readonly wakeup = new Wakeup();
  /** Every partition, as of its last commit that was seen. */
  private committed: Reading[] | undefined;
  private stampedAtMarker = 0;

  constructor(
    private readonly instance: Instance,
    private readonly cluster: Cluster,
    private readonly partitions: readonly OwnedPartition[],
    private readonly fetched: ReadAhead,
  ) {
    this.paces = new Map(partitions.map(({ partition, pace }) => [partition, pace]));
    this.queues = new Map(partitions.map(({ partition }) => [partition, new FetchQueue()]));
  }

  /** What to step next: a piece of the partition that is furthest behind. It sends a marker first, if one is due. */
  async next(): Promise<Delivery | undefined> {
    const { partitions, pacer, paces, queues, fetched } = this;
    const stamped = partitions.reduce((sum, { runner }) => sum + runner.time.progress.stamped, 0);
    const isMarkerDue = stamped - this.stampedAtMarker >= this.instance.topology.skewValues / MARKERS_PER_SKEW;
    if (stamped > 0) for (const pace of paces.values()) pace.note();
    if (isMarkerDue) this.wakeup.ring();
    if (!this.committed) return fetched.next();

    const readings = this.readings();
    if (isMarkerDue) {
      this.stampedAtMarker = stamped;
      for (const { runner } of partitions) await runner.emitAll();
      partitions[0].runner.time.passOn({ ...pacer.frontier(readings), writer: 0, writers: 1 });
    }
    for (let delivery; (delivery = fetched.next());) queues.get(delivery.partition)!.add(delivery);
    const turns = pacer.turns(paces, readings);
    if (turns.length < paces.size) this.wakeup.ring();
    const turn = turns.find((partition) => !queues.get(partition)!.isEmpty);
    const piece = turn === undefined ? undefined : queues.get(turn)!.shift();
    fetched.pause(partitions.flatMap(({ partition, readers }) => (queues.get(partition)!.isFull ? readers : [])));
    return piece;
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
