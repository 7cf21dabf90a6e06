// Some waiting values, in no fixed order. They stay encoded: as objects they would outlive V8's young generation.
//
//   page   = length:uvarint record*
//   record = time:double publishedAt:double arrival:double length:int32 input:number version:int8 value
import { ByteReader } from "../../bytes/byte-reader.js";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { type Codec, readVersion } from "../../bytes/codec.js";
import type { Timed } from "../stage/timed.js";

const HEADER_BYTES = 28;
const SPARE = { count: 128, maxBytes: 128 * 1024 };
const spare: Page[] = [];
const scratch = new ByteWriter();

/** Where a value goes in the order. */
export interface Place {
  /** Its event time, or a neighbour's where the values of its origin are out of order. */
  readonly time: number;
  readonly publishedAt: number;
  /** Counts the values that have waited in this task. */
  readonly arrival: number;
}

export function compare(a: Place, b: Place): number {
  return a.time - b.time || a.publishedAt - b.publishedAt || a.arrival - b.arrival;
}

/** Where a value is in its page. */
export interface Slot extends Place {
  readonly start: number;
  readonly end: number;
}

export interface Waiting<P extends Place = Place> {
  readonly place: P;
  /** Among the stage's inputs. */
  readonly input: number;
  readonly value: Timed;
}

export class Page {
  readonly records = new ByteWriter(4096);

  static take(): Page {
    return spare.pop() ?? new Page();
  }

  /** Keeps it for reuse. Every buffer that is allocated brings V8's next full collection nearer. */
  release(): void {
    this.records.length = 0;
    if (spare.length < SPARE.count && this.records.bytes.length <= SPARE.maxBytes) spare.push(this);
  }

  add({ place, input, value }: Waiting, codec: Codec<Timed>): void {
    const { records } = this;
    const start = records.length;
    records.reserve(HEADER_BYTES);
    records.view.setFloat64(start, place.time, true);
    records.view.setFloat64(start + 8, place.publishedAt, true);
    records.view.setFloat64(start + 16, place.arrival, true);
    records.length += HEADER_BYTES;
    records.number(input);
    records.int8(codec.version ?? 1);
    codec.write(records, value);
    records.view.setInt32(start + HEADER_BYTES - 4, records.length - start);
  }

  /** In order. They are valid until the next `fill`. */
  slots(): Slot[] {
    const { view, length } = this.records;
    const slots: Slot[] = [];
    for (let start = 0, end; start < length; start = end) {
      end = start + view.getInt32(start + HEADER_BYTES - 4);
      const time = view.getFloat64(start, true);
      if (Number.isNaN(time)) continue;
      const publishedAt = view.getFloat64(start + 8, true);
      slots.push({ time, publishedAt, arrival: view.getFloat64(start + 16, true), start, end });
    }
    return slots.sort(compare);
  }

  read(slots: readonly Slot[], codecs: readonly Codec<Timed>[]): Waiting<Slot>[] {
    const reader = new ByteReader(this.records.bytes);
    return slots.map((place) => {
      reader.position = place.start + HEADER_BYTES;
      const input = reader.number();
      readVersion(reader, codecs[input], "A value that waits to be merged");
      return { place, input, value: codecs[input].read(reader) };
    });
  }

  /** Its bytes stay until the next `fill`, with NaN for the time. */
  remove({ start }: Slot): void {
    this.records.view.setFloat64(start, NaN, true);
  }

  /** Replaces its records with these of `from`, in this order. */
  fill(slots: readonly Slot[], from: Page = this): this {
    scratch.length = 0;
    // Neighbours are copied together, since each call into Node costs more than the bytes of a record.
    for (let i = 0, first = 0; i < slots.length; i++) {
      if (slots[i + 1]?.start === slots[i].end) continue;
      scratch.raw(from.records.bytes, slots[first].start, slots[i].end);
      first = i + 1;
    }
    this.records.length = 0;
    this.records.raw(scratch.written());
    return this;
  }
}

export const pageCodec: Codec<Page> = {
  write(writer, { records }) {
    writer.uvarint(records.length);
    writer.raw(records.written());
  },
  read(reader) {
    const page = new Page();
    page.records.raw(reader.raw(reader.uvarint()));
    return page;
  },
};
