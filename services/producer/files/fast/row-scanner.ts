import { ByteWriter } from "../../../../shared/bytes/byte-writer.js";
import { NONE } from "../columns/columns.js";
import type { TabularPlan } from "../formats/entry.js";
import type { LineBlock } from "../text/lines.js";

const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
/** A line of this size cannot break the limit for a text, or for a row with its escapes. */
const MAX_LINE_BYTES = 32 * 1024;

/**
 * Finds the cells of ordinary rows in the bytes of a block of lines. A row is ordinary if it has the usual number of
 * cells, quotes only around whole cells, and digits in its time and its price. So it is no header, total or footer.
 */
export class RowScanner {
  bytes: Buffer = Buffer.alloc(0);
  /** For each row: the start and end of each cell, without quotes and spaces, and then those of its line. */
  bounds = new Int32Array(0);
  /** The number of ordinary rows that were found in this block. */
  count = 0;
  readonly stride: number;
  private readonly encoded = new ByteWriter();
  private readonly separator: number;
  private readonly timeAt: number;
  private readonly priceAt: number;

  private constructor(
    readonly plan: TabularPlan,
    readonly delimiter: string,
  ) {
    const { date, time, series } = plan.columns;
    this.stride = plan.usualWidth * 2 + 2;
    this.separator = delimiter.charCodeAt(0);
    this.timeAt = date === NONE ? time : date;
    this.priceAt = series[0].price;
  }

  /** Undefined for a layout that has no ordinary rows. */
  static for(plan: TabularPlan, delimiter: string): RowScanner | undefined {
    const { names, date, time, timeForm, scale, series } = plan.columns;
    const isPlain = /^[\t -!#-~]$/.test(delimiter) && plan.usualWidth >= names.length;
    const isAsWritten = (timeForm ?? scale ?? series[0].ask) === undefined;
    return isPlain && isAsWritten && series.length === 1 && (date !== NONE || time !== NONE)
      ? new RowScanner(plan, delimiter)
      : undefined;
  }

  get view(): DataView {
    return this.encoded.view;
  }

  /** Starts on a block. The rows of the previous block are no longer valid. */
  open(block: LineBlock): void {
    this.encoded.length = 0;
    this.encoded.utf8(block.text);
    this.bytes = this.encoded.written();
    this.count = 0;
    const size = (Math.min(block.count, Math.ceil(this.bytes.length / this.plan.usualWidth)) + 1) * this.stride;
    if (this.bounds.length < size) this.bounds = new Int32Array(size * 2);
  }

  /** Takes the rows from `at` on, and returns the start of the first line that is not ordinary. */
  scan(at: number): number {
    while (at < this.bytes.length) {
      const end = this.scanLine(at);
      if (end < 0) break;
      this.count++;
      at = end + 1;
    }
    return at;
  }

  /** Whether two rows have the same bytes in a column, or there is no such column. */
  isSame(row: number, other: number, column: number): boolean {
    if (column === NONE) return true;
    const { bytes, bounds, stride } = this;
    const slot = row * stride + column * 2;
    const otherSlot = other * stride + column * 2;
    const shift = bounds[otherSlot] - bounds[slot];
    for (let at = bounds[slot]; at < bounds[slot + 1]; at++) if (bytes[at] !== bytes[at + shift]) return false;
    return bounds[otherSlot + 1] === bounds[slot + 1] + shift;
  }

  /** Returns the position of the line end, or -1. */
  private scanLine(lineStart: number): number {
    const { bytes, bounds, separator } = this;
    const first = this.count * this.stride;
    const last = first + this.stride - 2;
    let at = lineStart;
    for (let slot = first; ; at++) {
      let start = at;
      let byte = bytes[at];
      let end: number;
      if (byte === QUOTE) {
        for (byte = bytes[(start = ++at)]; byte !== QUOTE; byte = bytes[++at]) if (byte === NEWLINE) return -1;
        end = at;
        byte = bytes[++at];
      } else {
        while (byte !== separator && (byte > QUOTE || (byte !== NEWLINE && byte !== QUOTE))) byte = bytes[++at];
        end = at;
      }
      while (start < end && bytes[start] === SPACE) start++;
      while (start < end && bytes[end - 1] === SPACE) end--;
      bounds[slot++] = start;
      bounds[slot++] = end;
      if (byte !== (slot === last ? NEWLINE : separator)) return -1;
      if (slot === last) break;
    }
    bounds[last] = lineStart;
    bounds[last + 1] = at;
    for (let slot = first + this.plan.columns.names.length * 2; slot < last; slot += 2) {
      if (bounds[slot] < bounds[slot + 1]) return -1;
    }
    const isData = this.hasDigit(first + this.timeAt * 2) && this.hasDigit(first + this.priceAt * 2);
    return isData && at - lineStart <= MAX_LINE_BYTES ? at : -1;
  }

  private hasDigit(slot: number): boolean {
    const { bytes, bounds } = this;
    for (let at = bounds[slot]; at < bounds[slot + 1]; at++) if (bytes[at] >= 0x30 && bytes[at] <= 0x39) return true;
    return false;
  }
}
