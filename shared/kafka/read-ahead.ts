import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster, Lane } from "./cluster.js";
import { type Fetched, fetchFrom } from "./fetch.js";
import { type Address, addressText } from "./kafka-config.js";
import { listOffsets, type PartitionOffset } from "./offsets.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import type { RawBatch } from "./records/batch-reader.js";

const MAX_WAIT_MS = 1000;
/** A trickle of messages would otherwise cost a request each. */
const MIN_INTERVAL_MS = 5;
/** One answer is worked on while the next arrives. */
const ANSWERS_PER_BROKER = 2;
const POOLED_FROM_BYTES = 64 * 1024;

export interface Delivery extends TopicPartition {
  readonly batches: readonly RawBatch[];
  /** Set when the position was not in the log, and has moved here instead. */
  readonly movedTo?: number;
  readonly lastStable: number;
}

interface Answer {
  readonly deliveries: Delivery[];
  release(): void;
}

/** Keeps fetching some partitions, from all their leaders at once, a bounded way ahead of the reader. */
export class ReadAhead {
  private readonly positions: Map<string, TopicPartition & { offset: number }>;
  /** The partitions that a fetch is under way for. */
  private readonly fetching = new Set<string>();
  private readonly behind = new Set<string>();
  private readonly brokers = new Map<string, { busy: boolean; unread: number; askedAt: number }>();
  private readonly answers: Answer[] = [];
  private readonly spareBuffers: Buffer[] = [];
  private current: Answer | undefined;
  private failure: Error | undefined;
  private troubledSince: number | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly lane: Lane,
    from: readonly PartitionOffset[],
    private readonly onChange: () => void,
  ) {
    this.positions = new Map(
      from.map(({ topic, partition, offset }) => [`${topic}/${partition}`, { topic, partition, offset }]),
    );
    this.fill();
  }

  /** Whether there is more to read right now, here or on a broker. */
  get backlogged(): boolean {
    return this.behind.size > 0 || this.answers.length > 0 || (this.current?.deliveries.length ?? 0) > 0;
  }

  /** The bytes of a delivery are good until the next call. */
  next(): Delivery | undefined {
    if (this.failure) throw this.failure;
    if (this.current?.deliveries.length === 0) {
      this.current.release();
      this.current = undefined;
    }
    return (this.current ??= this.answers.shift())?.deliveries.shift();
  }

  private fill(): void {
    if (this.failure) return;
    const idle = [...this.positions.values()].filter((position) => !this.fetching.has(nameOf(position)));
    this.cluster
      .retry(() => this.cluster.byLeader(idle))
      .then((groups) => groups.forEach(({ leader, led }) => void this.fetch(leader, led)))
      .catch((error: unknown) => this.fail(error));
  }

  private async fetch(leader: Address, led: PartitionOffset[]): Promise<void> {
    const broker = this.brokers.get(addressText(leader)) ?? { busy: false, unread: 0, askedAt: 0 };
    this.brokers.set(addressText(leader), broker);
    const asked = led.filter((position) => !this.fetching.has(nameOf(position)));
    if (broker.busy || broker.unread >= ANSWERS_PER_BROKER || asked.length === 0) return;
    broker.busy = true;
    for (const position of asked) this.fetching.add(nameOf(position));
    let buffer: Buffer | undefined;
    const recycle = (): void => void (buffer && this.spareBuffers.push(buffer));
    try {
      const earlyMs = broker.askedAt + MIN_INTERVAL_MS - performance.now();
      if (earlyMs > 0 && this.behind.size === 0) await sleep(earlyMs);
      broker.askedAt = performance.now();
      const fetched = await fetchFrom(this.cluster, leader, this.lane, asked, MAX_WAIT_MS, (size) =>
        size < POOLED_FROM_BYTES ? Buffer.allocUnsafe(size) : (buffer = this.takeBuffer(size)).subarray(0, size),
      );
      const deliveries = await this.advance(fetched);
      this.troubledSince = undefined;
      if (deliveries.length > 0) {
        broker.unread++;
        const release = (): void => {
          broker.unread--;
          recycle();
          this.fill();
        };
        this.answers.push({ deliveries, release });
        this.onChange();
      }
    } catch (error) {
      if (this.cluster.mayRetry(error, (this.troubledSince ??= Date.now()))) await sleep(100);
      else this.fail(error);
    }
    broker.busy = false;
    for (const position of asked) this.fetching.delete(nameOf(position));
    this.fill();
  }

  private async advance(fetched: Fetched[]): Promise<Delivery[]> {
    const lost = fetched.filter(({ outOfRange }) => outOfRange);
    const starts = lost.length > 0 ? await listOffsets(this.cluster, lost, "start") : [];
    const ends = lost.length > 0 ? await listOffsets(this.cluster, lost, "end") : [];
    const deliveries: Delivery[] = [];
    for (const each of fetched) {
      const name = nameOf(each);
      const position = this.positions.get(name)!;
      const before = position.offset;
      if (each.outOfRange) {
        const index = lost.indexOf(each);
        position.offset = Math.min(Math.max(before, starts[index].offset), ends[index].offset);
        if (position.offset !== before) deliveries.push({ ...each, movedTo: position.offset });
      } else if (each.batches.length > 0) {
        position.offset = each.batches.at(-1)!.nextOffset;
        deliveries.push(each);
        // A broker fills its answer in the order asked, so a partition that was served goes to the back.
        this.positions.delete(name);
        this.positions.set(name, position);
      }
      if (position.offset < each.lastStable) this.behind.add(name);
      else this.behind.delete(name);
    }
    return deliveries;
  }

  private takeBuffer(size: number): Buffer {
    const spare = this.spareBuffers.pop();
    return spare && spare.length >= size ? spare : Buffer.allocUnsafeSlow(Math.ceil(size * 1.25));
  }

  private fail(error: unknown): void {
    this.failure ??= error as Error;
    this.onChange();
  }
}
