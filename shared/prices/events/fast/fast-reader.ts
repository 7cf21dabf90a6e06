import { isUtf8 } from "node:buffer";
import { internText } from "../../../bytes/intern.js";
import type { Message } from "../../../clients/kafka/records/message.js";
import type { Layout, PriceEvent, TimeUnit } from "../event.js";
import { exactly, type FieldName, fieldName } from "../fields.js";
import type { Fields } from "../layout-fields.js";
import { MAX_KEY_BYTES, MAX_TEXT_BYTES } from "../limits.js";
import { Mark, MARKING_NAMES, MAX_NUMERIC_ID_DIGITS, readId, type TradeId } from "../marks.js";
import { isRounded, readNumber } from "../numbers.js";
import { FlatScanner } from "./flat-scanner.js";
import { type Member, NULL, NUMBER, STRING } from "./member.js";
import { NameIndex, type Slot } from "./name-index.js";
import { decimalAt, epochAt, isoAt, MAX_EXACT_DIGITS, wholeNumberAt } from "./value-bytes.js";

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
  private readonly id: Field;
  private readonly measures: readonly Field[];
  /** Those that only the general parser reads. */
  private readonly unusual: readonly Field[];
  private readonly isAlwaysUnusual: boolean;
  private readonly maxFutureMs: number;
  private readonly minPrice: number;
  private readonly maxPrice: number;
  private readonly isSigned: boolean;
  /** Whether the scanned object has one of the unusual fields, or should have. */
  private isUnusual = false;
  /** The shape that the fields' members are from. */
  private shape = 0;
  private readonly event = {
    key: "",
    time: NaN,
    price: NaN,
    volume: NaN,
    text: "",
    group: "",
    measures: NO_MEASURES,
    id: undefined as TradeId | undefined,
    marks: 0,
  };

  constructor(
    { key, price, time, volume, text, group, measures, bar, needsBar, priceScale }: Fields,
    private readonly unit: TimeUnit | undefined,
    { maxFuture, idField = [], minPrice = -Infinity, maxPrice = Infinity, volumeMode }: Layout,
  ) {
    const id = [exactly(MARKING_NAMES.id), ...idField.map(fieldName)];
    const usual: (readonly FieldName[])[] = [key, price, time, volume, text, group, id, ...measures];
    const all = [...usual, ...bar, [MARKING_NAMES.marks, MARKING_NAMES.newId].map(exactly)];
    const index = new NameIndex(all.flat());
    this.fields = all.map((names) => ({ slots: names.map((name) => index.add(name)), member: null }));
    [this.key, this.price, this.time, this.volume, this.text, this.group, this.id, ...this.measures] =
      this.fields.slice(0, usual.length);
    this.unusual = this.fields.slice(usual.length);
    this.isAlwaysUnusual = needsBar || priceScale !== undefined;
    this.maxFutureMs = maxFuture;
    this.minPrice = minPrice;
    this.maxPrice = maxPrice;
    this.isSigned = volumeMode === "signed";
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
    if (this.isUnusual) return null;

    const price = this.price.member === null ? BAD : numberOf(bytes, this.price.member);
    const volume = this.volume.member === null ? 0 : numberOf(bytes, this.volume.member) || 0;
    const time = this.timeOf(message);
    if (price === BAD || volume === BAD || !(time <= nowMs + this.maxFutureMs)) return null;
    if (price < this.minPrice || price > this.maxPrice || (volume < 0 && !this.isSigned)) return null;

    const key = this.key.member === null ? kafkaKeyOf(message) : labelOf(bytes, this.key.member);
    const group = this.group.member === null ? "" : labelOf(bytes, this.group.member);
    const text = this.text.member === null ? "" : textOf(bytes, this.text.member);
    const id = this.id.member === null ? undefined : idOf(bytes, this.id.member);
    if (key === null || key.length === 0 || group === null || text === null || id === null) return null;

    const { event } = this;
    event.key = key;
    event.time = time;
    event.price = price;
    event.volume = Math.abs(volume);
    event.text = text;
    event.group = group;
    event.id = id;
    event.marks =
      (wasRounded(bytes, this.price.member, price) ? Mark.roundedPrice : 0) |
      (wasRounded(bytes, this.volume.member, volume) ? Mark.roundedVolume : 0);
    if (this.measures.length > 0) event.measures = this.measuresOf(bytes);
    return event;
  }

  private findMembers(): void {
    const shape = (this.shape = this.scanner.shape);
    for (const field of this.fields) field.member = field.slots.find((slot) => slot.shape === shape)?.member ?? null;
    this.isUnusual = this.isAlwaysUnusual || this.unusual.some(({ member }) => member !== null);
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

function wasRounded(bytes: Buffer, member: Member | null, value: number): boolean {
  if (member === null || member.end - member.start <= MAX_EXACT_DIGITS) return false;
  return isRounded(bytes.toString("utf8", member.start, member.end), value);
}

function idOf(bytes: Buffer, { kind, start, end }: Member): TradeId | null {
  const number = wholeNumberAt(bytes, start, end);
  if (number >= 0) return number;
  // A short number such as 1.50 is compared by its value. A long one is kept as it was written.
  const isText = kind === STRING || (kind === NUMBER && end - start > MAX_NUMERIC_ID_DIGITS);
  return (isText && end - start <= MAX_KEY_BYTES && readId(bytes.toString("utf8", start, end))) || null;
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
