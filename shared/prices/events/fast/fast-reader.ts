import { isUtf8 } from "node:buffer";
import { internText } from "../../../bytes/intern.js";
import type { Message } from "../../../clients/kafka/records/message.js";
import type { PriceEvent, TimeUnit } from "../event.js";
import type { FieldName, Fields } from "../fields.js";
import { MAX_KEY_BYTES, MAX_TEXT_BYTES } from "../limits.js";
import { readNumber } from "../numbers.js";
import { FlatScanner, NULL, NUMBER, STRING } from "./flat-scanner.js";
import { NameIndex, type Slot } from "./name-index.js";
import { decimalAt, epochAt, isoAt } from "./value-bytes.js";

const NO_MEASURES: readonly number[] = [];
/** Marks a bad price or volume, since a valid one is never infinite. Using null would make V8 box the valid numbers. */
const BAD = Infinity;

/**
 * Reads an ordinary valid message straight from its bytes. It rejects nothing: for any other message it returns null,
 * and the general parser takes over.
 */
export class FastReader {
  private readonly scanner: FlatScanner;
  private readonly key: readonly Slot[];
  private readonly price: readonly Slot[];
  private readonly time: readonly Slot[];
  private readonly volume: readonly Slot[];
  private readonly text: readonly Slot[];
  private readonly group: readonly Slot[];
  private readonly measures: readonly (readonly Slot[])[];

  constructor(
    { key, price, time, volume, text, group, measures }: Fields,
    private readonly unit: TimeUnit | undefined,
    private readonly maxFutureMs: number,
  ) {
    const index = new NameIndex([key, price, time, volume, text, group, ...measures].flat());
    const slotsOf = (names: readonly FieldName[]): Slot[] => names.map((name) => index.add(name));
    this.key = slotsOf(key);
    this.price = slotsOf(price);
    this.time = slotsOf(time);
    this.volume = slotsOf(volume);
    this.text = slotsOf(text);
    this.group = slotsOf(group);
    this.measures = measures.map(slotsOf);
    this.scanner = new FlatScanner(index);
  }

  read(message: Message, nowMs: number): PriceEvent | null {
    const { bytes, valueStart, valueEnd } = message;
    // If the whole message is within the limit for a text, its text needs no check of its own.
    if (valueEnd - valueStart > MAX_TEXT_BYTES || !this.scanner.scan(bytes, valueStart, valueEnd)) return null;
    if (this.scanner.beyondAscii && !isUtf8(bytes.subarray(valueStart, valueEnd))) return null;

    const priceSlot = this.filled(this.price);
    const price = priceSlot === null ? BAD : numberOf(bytes, priceSlot);
    const volumeSlot = this.filled(this.volume);
    const volume = volumeSlot === null ? 0 : numberOf(bytes, volumeSlot) || 0;
    const time = this.timeOf(message);
    if (price === BAD || volume === BAD || volume < 0 || !(time <= nowMs + this.maxFutureMs)) return null;

    const keySlot = this.filled(this.key);
    const key = keySlot === null ? kafkaKeyOf(message) : labelOf(bytes, keySlot);
    const groupSlot = this.filled(this.group);
    const group = groupSlot === null ? "" : labelOf(bytes, groupSlot);
    const textSlot = this.filled(this.text);
    const text = textSlot === null ? "" : textOf(bytes, textSlot);
    if (key === null || key.length === 0 || group === null || text === null) return null;

    const measures = this.measures.length === 0 ? NO_MEASURES : this.measuresOf(bytes);
    return { key, time, price, volume, text, group, measures };
  }

  private filled(slots: readonly Slot[]): Slot | null {
    for (let index = 0; index < slots.length; index++) {
      if (slots[index].scan === this.scanner.scans) return slots[index];
    }
    return null;
  }

  private timeOf({ bytes, timestamp }: Message): number {
    const slot = this.filled(this.time);
    if (slot === null) return timestamp >= 0 ? timestamp : NaN;
    if (slot.kind === NUMBER && (this.unit === undefined || this.unit === "ms")) {
      if (slot.number >= 1e11 && slot.number < 1e14) return Math.floor(slot.number);
    }
    const time = isoAt(bytes, slot.start, slot.end);
    return Number.isNaN(time) ? epochAt(bytes, slot.start, slot.end, this.unit) : time;
  }

  private measuresOf(bytes: Buffer): number[] {
    return this.measures.map((slots) => {
      const slot = this.filled(slots);
      const value = slot === null ? BAD : numberOf(bytes, slot);
      return value === BAD ? NaN : value;
    });
  }
}

function numberOf(bytes: Buffer, slot: Slot): number {
  return slot.kind === NUMBER && !Number.isNaN(slot.number) ? slot.number : spelledNumberOf(bytes, slot);
}

function spelledNumberOf(bytes: Buffer, { kind, start, end }: Slot): number {
  if (kind === NULL) return NaN;
  const value = decimalAt(bytes, start, end);
  return Number.isNaN(value) ? (readNumber(bytes.toString("utf8", start, end)) ?? BAD) : value;
}

function labelOf(bytes: Buffer, { kind, start, end }: Slot): string | null {
  if (kind === STRING) return end - start > MAX_KEY_BYTES ? null : internText(bytes, start, end);
  return kind === NULL ? "" : null;
}

function textOf(bytes: Buffer, { kind, start, end }: Slot): string | null {
  if (kind === STRING) return bytes.toString("utf8", start, end);
  return kind === NULL ? "" : null;
}

function kafkaKeyOf({ bytes, keyStart, keyEnd }: Message): string | null {
  if (keyStart === keyEnd || keyEnd - keyStart > MAX_KEY_BYTES) return null;
  let bits = 0;
  for (let at = keyStart; at < keyEnd; at++) bits |= bytes[at];
  return bits < 0x80 || isUtf8(bytes.subarray(keyStart, keyEnd)) ? internText(bytes, keyStart, keyEnd) : null;
}
