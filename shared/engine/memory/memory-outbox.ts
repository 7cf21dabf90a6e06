import { ByteWriter } from "../../bytes/byte-writer.js";
import { versionOf } from "../../bytes/codec.js";
import type { Message } from "../../clients/kafka/records/message.js";
import { messageOfRecord, type RawRecord } from "../../clients/kafka/records/raw-record.js";
import type { Emit } from "../stage/operator.js";
import { checkRecord, type Input, type Link, type Output, type Result } from "../stage/topics.js";
import { markerMessage } from "../task/link-message.js";
import type { Marker } from "../time/frontier.js";

const NEWLINE = 0x0a;
const FULL_BYTES = 256 * 1024;
const FULL_VALUES = 4096;

/** Where outputs go. It may keep the buffers. */
export interface Receiver {
  /** Links whose values are passed on as they are. Nothing may change such a value after it is emitted. */
  readonly unencoded: ReadonlySet<Link<unknown>>;
  /** If present, results are kept as the messages that they would be on Kafka, and not as JSON. */
  readonly onMessage: ((topic: string, message: Message) => void) | undefined;
  now(): number;
  wants(resultName: string): boolean;
  takeResult(result: Result<unknown>, message: Message): void;
  partitionOf(link: Link<unknown>, key: string | null): number;
  partitionsOf(input: Input<unknown>): number;
  takeMessage(link: Link<unknown>, partition: number, message: Buffer): Promise<void>;
  sendValues(link: Link<unknown>, values: readonly unknown[]): Promise<void>;
  /** Complete JSON Lines of a result that is not compacted. */
  takeLines(name: string, lines: Buffer): void | Promise<void>;
  /** The JSON of a compacted result, or null for a tombstone. */
  takeNewest(name: string, key: string, json: string | null): void;
}

/** One task's outputs on their way. By default they are encoded as on Kafka, so that both runtimes behave alike. */
export class MemoryOutbox {
  full = false;
  /** A link has a writer for each partition. */
  private readonly outputs = new Map<string, { output: Output<unknown>; writers: ByteWriter[] }>();
  private readonly values = new Map<Link<unknown>, unknown[]>();
  private readonly markers: [Link<unknown>, Marker][] = [];
  private newest: Parameters<Receiver["takeNewest"]>[] = [];
  private readonly results: [Result<unknown>, Message][] = [];

  constructor(private readonly receiver: Receiver) {}

  emitter<T>(output: Output<T>): Emit<T | null> {
    if (output.kind === "result" && !this.receiver.wants(output.name)) return () => {};
    if (output.kind === "result" && this.receiver.onMessage) return this.messageEmitter(output);
    if (output.kind === "result" && output.compacted) return this.compactedEmitter(output);
    if (output.kind === "link" && this.receiver.unencoded.has(output)) return this.valueEmitter(output);
    const id = `${output.kind} ${output.name}`;
    const writers = this.outputs.get(id)?.writers ?? [];
    this.outputs.set(id, { output, writers });
    return (key, value) => {
      const partition = output.kind === "link" ? this.receiver.partitionOf(output, key) : 0;
      const writer = (writers[partition] ??= new ByteWriter(4096));
      if (output.kind === "link") {
        if (writer.length === 0) writer.int8(versionOf(output.codec));
        output.codec.write(writer, value as T);
      } else {
        checkRecord(output, key, value);
        output.writeJson(writer, value as T);
        writer.int8(NEWLINE);
      }
      if (writer.length > FULL_BYTES) this.full = true;
    };
  }

  announce(link: Link<unknown>, marker: Marker): void {
    this.markers.push([link, marker]);
  }

  async drain(): Promise<void> {
    const { receiver } = this;
    this.full = false;
    for (const each of this.newest) receiver.takeNewest(...each);
    this.newest = [];
    for (const each of this.results.splice(0)) receiver.takeResult(...each);
    for (const { output, writers } of this.outputs.values()) {
      for (const [partition, writer] of writers.entries()) {
        if (!writer?.length) continue;
        const bytes = Buffer.from(writer.written());
        writer.length = 0;
        if (output.kind === "link") await receiver.takeMessage(output, partition, bytes);
        else await receiver.takeLines(output.name, bytes);
      }
    }
    for (const [link, values] of this.values) if (values.length > 0) await receiver.sendValues(link, values.splice(0));
    for (const [link, marker] of this.markers.splice(0)) {
      for (let partition = 0; partition < receiver.partitionsOf(link); partition++) {
        await receiver.takeMessage(link, partition, markerMessage(marker));
      }
    }
  }

  private valueEmitter(link: Link<unknown>): Emit<unknown> {
    const values = this.values.get(link) ?? [];
    this.values.set(link, values);
    return (_, value) => {
      if (values.push(value) >= FULL_VALUES) this.full = true;
    };
  }

  private messageEmitter<T>(result: Result<T>): Emit<T | null> {
    const writer = new ByteWriter();
    const asRecord = (key: string | null, value: T | null): RawRecord => {
      checkRecord(result, key, value);
      writer.length = 0;
      if (value !== null) result.writeJson(writer, value);
      return {
        key: key === null ? null : Buffer.from(key),
        value: value === null ? null : writer.written(),
        headers: [],
      };
    };
    return (key, value) => {
      const record = result.isRaw ? (value as RawRecord) : asRecord(key, value);
      this.results.push([result, messageOfRecord(record, this.receiver.now())]);
    };
  }

  private compactedEmitter<T>(result: Result<T>): Emit<T | null> {
    const writer = new ByteWriter();
    return (key, value) => {
      checkRecord(result, key, value);
      writer.length = 0;
      if (value !== null) result.writeJson(writer, value);
      this.newest.push([result.name, key!, value === null ? null : writer.bytes.toString("utf8", 0, writer.length)]);
    };
  }
}
