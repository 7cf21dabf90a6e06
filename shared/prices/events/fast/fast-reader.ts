import { isUtf8 } from "node:buffer";
import { internText } from "../../../bytes/intern.js";
import type { Message } from "../../../clients/kafka/records/message.js";
import type { PriceEvent, TimeUnit } from "../event.js";
import type { FieldName, Fields } from "../fields.js";
import { MAX_KEY_BYTES, MAX_TEXT_BYTES } from "../limits.js";
import { readNumber } from "../numbers.js";
import { FlatScanner } from "./flat-scanner.js";
import { type Member, NULL, NUMBER, STRING } from "./member.js";
import { NameIndex, type Slot } from "./name-index.js";
import { decimalAt, epochAt, isoAt } from "./value-bytes.js";

const NO_MEASURES: readonly number[] = [];
/** Marks a bad price or volume, since a valid one is never infinite. Using null would make V8 box the valid numbers. */
const BAD = Infinity;

/** A part of an event, which may have several names. */
interface Field {
  readonly slots: readonly Slot[];
  /** The member with the first of its names that the scanned object has. */
  member: Member | null;
}

/**
 * Reads an ordinary valid message straight from its bytes. It rejects nothing: for any other message it returns null,
 * and the general parser takes over.
 */
export class FastReader {
  private readonly scanner: FlatScanner;
  private readonly fields: readonly Field[];
  private readonly key: Field;
  private readonly price: Field;
  private readonly time: Field;
  private readonly volume: Field;
  private readonly text: Field;
  private readonly group: Field;
  private readonly measures: readonly Field[];
  private readonly bar: readonly Field[];
  private readonly needsBar: boolean;
  /** Whether the scanned object is a bar, or should be. */
  private isBar = false;
  /** The shape that the fields' members are from. */
  private shape = 0;
  private readonly event = { key: "", time: NaN, price: NaN, volume: NaN, text: "", group: "", measures: NO_MEASURES };

  constructor(
    { key, price, time, volume, text, group, measures, bar, needsBar }: Fields,
    private readonly unit: TimeUnit | undefined,
    private readonly maxFutureMs: number,
  ) {
    const all: (readonly FieldName[])[] = [key, price, time, volume, text, group, ...measures, ...bar];
    const index = new NameIndex(all.flat());
    this.fields = all.map((names) => ({ slots: names.map((name) => index.add(name)), member: null }));
    [this.key, this.price, this.time, this.volume, this.text, this.group, ...this.measures] = this.fields.slice(
      0,
      all.length - bar.length,
    );
    this.bar = this.fields.slice(all.length - bar.length);
    this.needsBar = needsBar;
    this.scanner = new FlatScanner(index);
  }

  /** The next call overwrites the event. */
  read(message: Message, nowMs: number): PriceEvent | null {
    const { scanner } = this;
    const { bytes, valueStart, valueEnd } = message;
    // If the whole message is within the limit for a text, its text needs no check of its own.
    if (valueEnd - valueStart > MAX_TEXT_BYTES || !scanner.scan(bytes, valueStart, valueEnd)) return null;
    if (scanner.beyondAscii && !isUtf8(bytes.subarray(valueStart, valueEnd))) return null;
    if (scanner.shape !== this.shape) this.findMembers();
    if (this.isBar) return null;

    const price = this.price.member === null ? BAD : numberOf(bytes, this.price.member);
    const volume = this.volume.member === null ? 0 : numberOf(bytes, this.volume.member) || 0;
    const time = this.timeOf(message);
    if (price === BAD || volume === BAD || volume < 0 || !(time <= nowMs + this.maxFutureMs)) return null;

    const key = this.key.member === null ? kafkaKeyOf(message) : labelOf(bytes, this.key.member);
    const group = this.group.member === null ? "" : labelOf(bytes, this.group.member);
    const text = this.text.member === null ? "" : textOf(bytes, this.text.member);
    if (key === null || key.length === 0 || group === null || text === null) return null;

    const { event } = this;
    event.key = key;
    event.time = time;
    event.price = price;
    event.volume = volume;
    event.text = text;
    event.group = group;
    if (this.measures.length > 0) event.measures = this.measuresOf(bytes);
    return event;
  }

  private findMembers(): void {
    const shape = (this.shape = this.scanner.shape);
    for (const field of this.fields) field.member = field.slots.find((slot) => slot.shape === shape)?.member ?? null;
    this.isBar = this.needsBar || this.bar.some(({ member }) => member !== null);
  }

  private timeOf({ bytes, timestamp }: Message): number {
    const member = this.time.member;
    if (member === null) return timestamp >= 0 ? timestamp : NaN;
    if (member.kind === NUMBER && (this.unit === undefined || this.unit === "ms")) {
      if (member.number >= 1e11 && member.number < 1e14) return Math.floor(member.number);
    }
    const time = isoAt(bytes, member.start, member.end);
    return Number.isNaN(time) ? epochAt(bytes, member.start, member.end, this.unit) : time;
  }

  private measuresOf(bytes: Buffer): number[] {
    return this.measures.map(({ member }) => {
      const value = member === null ? BAD : numberOf(bytes, member);
      return value === BAD ? NaN : value;
    });
  }
}

function numberOf(bytes: Buffer, member: Member): number {
  return member.kind === NUMBER && !Number.isNaN(member.number) ? member.number : spelledNumberOf(bytes, member);
}

function spelledNumberOf(bytes: Buffer, { kind, start, end }: Member): number {
  if (kind === NULL) return NaN;
  const value = decimalAt(bytes, start, end);
  return Number.isNaN(value) ? (readNumber(bytes.toString("utf8", start, end)) ?? BAD) : value;
}

function labelOf(bytes: Buffer, { kind, start, end }: Member): string | null {
  if (kind === STRING) return end - start > MAX_KEY_BYTES ? null : internText(bytes, start, end);
  return kind === NULL ? "" : null;
}

function textOf(bytes: Buffer, { kind, start, end }: Member): string | null {
  if (kind === STRING) return bytes.toString("utf8", start, end);
  return kind === NULL ? "" : null;
}

function kafkaKeyOf({ bytes, keyStart, keyEnd }: Message): string | null {
  if (keyStart === keyEnd || keyEnd - keyStart > MAX_KEY_BYTES) return null;
  let bits = 0;
  for (let at = keyStart; at < keyEnd; at++) bits |= bytes[at];
  return bits < 0x80 || isUtf8(bytes.subarray(keyStart, keyEnd)) ? internText(bytes, keyStart, keyEnd) : null;
}
