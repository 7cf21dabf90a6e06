import { ByteReader } from "../../bytes/byte-reader.js";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { type Codec, listOf, versionOf } from "../../bytes/codec.js";
import type { Changes } from "../state/cached-table.js";
import { notStored, readStored, type StateSink, type StateSource, writeStored } from "../state/stored-value.js";

/**
 * The values that were forwarded to an operator, and that it has not stepped yet. Those that are here at a commit are
 * stored with it. They are kept encoded, so the operator gets the same values whether or not they were stored.
 */
export class Inbox<T> {
  private readonly writer = new ByteWriter();
  /** Where each value starts. */
  private starts: number[] = [];
  /** How many of them have been stepped. */
  stepped = 0;
  private stored = notStored<T[]>();

  constructor(
    private readonly field: string,
    private readonly codec: Codec<T>,
  ) {}

  get isEmpty(): boolean {
    return this.stepped === this.starts.length;
  }

  /** Returns how many bytes the value took. If the codec throws, nothing is added. */
  push(value: T): number {
    const { writer } = this;
    const start = writer.length;
    try {
      this.codec.write(writer, value);
    } catch (error) {
      writer.length = start;
      throw error;
    }
    this.starts.push(start);
    return writer.length - start;
  }

  /** Forgets the values that have been stepped, and returns the others. `stepped` then counts from the first of these. */
  nextBatch(): T[] {
    const { writer, starts, stepped } = this;
    const cut = starts[stepped] ?? writer.length;
    if (stepped > 0) {
      writer.bytes.copyWithin(0, cut, writer.length);
      writer.length -= cut;
      this.starts = starts.slice(stepped).map((start) => start - cut);
      this.stepped = 0;
    }
    return this.waiting();
  }

  async load(source: StateSource): Promise<void> {
    [this.stored] = await readStored(source, [this.field], listOf(this.codec));
    for (const value of this.stored.value ?? []) this.push(value);
    this.stored.value = undefined;
  }

  takeChanges(sink: StateSink | undefined): Changes {
    const { stored } = this;
    const { fieldCount } = stored;
    if (!sink) return { addedFields: 0 };
    stored.value = this.isEmpty ? undefined : this.waiting();
    writeStored(sink, this.field, listOf(this.codec), stored);
    stored.value = undefined;
    return { addedFields: stored.fieldCount - fieldCount };
  }

  private waiting(): T[] {
    const { writer, starts, stepped, codec } = this;
    const reader = new ByteReader(writer.bytes, starts[stepped], writer.length);
    reader.version = versionOf(codec);
    const values: T[] = [];
    for (let i = stepped; i < starts.length; i++) values.push(codec.read(reader));
    return values;
  }
}
