import {
  MAX_BATCH_BYTES,
  type OutgoingBatch,
  type TopicShape,
  TopicWriter,
} from "../../../clients/kafka/topic-writer.js";
import type { RawRecord } from "../../../clients/kafka/records/raw-record.js";
import type { CounterSpec, Emit, Tally } from "../../stage/operator.js";
import type { Run } from "../../stage/runs.js";
import { checkRecord, type Link, type Result } from "../../stage/topics.js";
import { markerMessage } from "../../task/link-message.js";
import type { Marker } from "../../time/frontier.js";
import { LinkPacker } from "./link-packer.js";

const FULL_BYTES = 1024 * 1024;

export const RESULTS: CounterSpec = { name: "results_total", help: "Results committed, by topic.", label: "topic" };

/** One stage's outputs, as record batches that wait to be sent. */
export class KafkaOutbox {
  /** Whether the closed batches hold enough bytes to be worth sending. */
  full = false;
  private closed: OutgoingBatch[] = [];
  private closedBytes = 0;
  private takenBytes = 0;
  private fullBytes = FULL_BYTES;
  private readonly writers = new Map<string, TopicWriter>();
  private readonly packers = new Map<string, LinkPacker<unknown>>();

  constructor(shapes: readonly TopicShape[]) {
    for (const shape of shapes) this.writers.set(shape.topic, new TopicWriter(shape, (batch) => this.add(batch)));
  }

  /** The bytes written since the last `takeAll`. */
  get bytes(): number {
    let bytes = this.takenBytes + this.closedBytes;
    for (const each of [...this.writers.values(), ...this.packers.values()]) bytes += each.openBytes;
    return bytes;
  }

  /** Whether a commit now would send many keys with few values each. */
  get hasShortRuns(): boolean {
    return [...this.packers.values()].some((packer) => packer.hasShortRuns);
  }

  /** Adjusts the batch size and the threshold for `full` to suit transactions of this size. */
  fitTo(transactionBytes: number): void {
    this.fullBytes = Math.min(transactionBytes, FULL_BYTES);
    for (const writer of this.writers.values()) writer.batchBytes = Math.min(transactionBytes / 4, MAX_BATCH_BYTES);
  }

  writer(topic: string): TopicWriter {
    return this.writers.get(topic)!;
  }

  resultEmitter<T>(topic: string, result: Result<T>, tally: Tally): Emit<T | null> {
    const writer = this.writer(topic);
    if (result.isRaw) {
      return (_, record) => {
        writer.writeRecord(record as RawRecord);
        tally.count++;
      };
    }
    return (key, value) => {
      if (key === null || value === null) checkRecord(result, key, value);
      const partition = writer.partitionOf(key);
      const builder = writer.builder(partition);
      builder.begin(key);
      if (value === null) {
        builder.endAsTombstone();
      } else {
        result.writeJson(builder.writer, value);
        builder.end();
      }
      writer.closeIfFull(partition);
      tally.count++;
    };
  }

  resultRunEmitter(topic: string, result: Result<unknown>, tally: Tally): (run: Run) => void {
    const writer = this.writer(topic);
    const { json } = result.columns!;
    return ({ key, rows, start, end }) => {
      const partition = writer.partitionOf(key);
      const room = json.open(key, rows.columns);
      for (let row = start; row < end;) {
        row = writer.builder(partition).addRows(key, json, room, row, end, writer.fullBytes);
        writer.closeIfFull(partition);
      }
      tally.count += end - start;
    };
  }

  linkEmitter<T>(topic: string, link: Link<T>): Emit<T> {
    const packer = this.packerOf(topic, link);
    return (key, value) => packer.add(key, value);
  }

  runEmitter(topic: string, link: Link<unknown>): (run: Run) => void {
    const packer = this.packerOf(topic, link);
    return (run) => packer.addRun(run);
  }

  announce(topic: string, link: Link<unknown>, marker: Marker): void {
    this.packerOf(topic, link).announce(markerMessage(marker));
  }

  takeClosed(): OutgoingBatch[] {
    const { closed } = this;
    this.closed = [];
    this.takenBytes += this.closedBytes;
    this.closedBytes = 0;
    this.full = false;
    return closed;
  }

  takeAll(): OutgoingBatch[] {
    for (const packer of this.packers.values()) packer.closeAll();
    for (const writer of this.writers.values()) writer.closeAll();
    const batches = this.takeClosed();
    this.takenBytes = 0;
    return batches;
  }

  private packerOf(topic: string, link: Link<unknown>): LinkPacker<unknown> {
    const packer = this.packers.get(topic) ?? new LinkPacker(this.writer(topic), link);
    this.packers.set(topic, packer);
    return packer;
  }

  private add(batch: OutgoingBatch): void {
    this.closed.push(batch);
    this.closedBytes += batch.builder.writer.length;
    this.full = this.closedBytes >= this.fullBytes;
  }
}
