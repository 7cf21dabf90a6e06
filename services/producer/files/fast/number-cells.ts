import { MAX_EXACT_DIGITS, POWERS_OF_TEN } from "../../../../shared/prices/events/fast/value-bytes.js";
import { isRounded } from "../../../../shared/prices/events/numbers.js";
import type { DecimalMark } from "../options.js";
import type { Vote } from "../values/vote.js";

const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const MAX_FRACTION_DIGITS = 20;

/** Reads the plain numbers of one column from bytes, as `NumberColumn` would, once it has chosen a decimal mark. */
export class NumberCells {
  /** The value of the last cell. NaN if it was empty. */
  value = NaN;
  /** The decimal mark in the last cell, if it had one. */
  mark: DecimalMark | undefined;
  isRounded = false;
  private isEvidence = false;

  constructor(
    private readonly vote: Vote<DecimalMark>,
    private readonly column: number,
  ) {}

  /** Reads the cell of the row whose bounds start at `first`. Returns false if it is unusual. */
  read(bytes: Buffer, bounds: Int32Array, first: number): boolean {
    const start = bounds[first + this.column * 2];
    const end = bounds[first + this.column * 2 + 1];
    this.mark = undefined;
    this.isEvidence = this.isRounded = false;
    this.value = NaN;
    if (start === end) return true;

    const digitsAt = bytes[start] === MINUS ? start + 1 : start;
    let markAt = end;
    let units = 0;
    for (let at = digitsAt; at < end; at++) {
      const byte = bytes[at];
      if (byte >= ZERO && byte <= ZERO + 9) units = units * 10 + (byte - ZERO);
      else if (markAt === end && (byte === POINT || byte === COMMA)) markAt = at;
      else return false;
    }
    const whole = markAt - digitsAt;
    if (whole === 0 || whole > MAX_EXACT_DIGITS) return false;
    if (markAt < end) {
      const fraction = end - markAt - 1;
      if (fraction === 0 || fraction > MAX_FRACTION_DIGITS) return false;
      this.mark = bytes[markAt] === POINT ? "point" : "comma";
      const startsWithZero = bytes[digitsAt] === ZERO;
      // In 1.234, the mark could also separate thousands.
      this.isEvidence = fraction !== 3 || whole > 3 || (whole === 1 && startsWithZero);
      if (this.isEvidence ? this.vote.proven !== this.mark : startsWithZero || this.vote.reliedOn !== this.mark) {
        return false;
      }
      if (whole + fraction <= MAX_EXACT_DIGITS) {
        units /= POWERS_OF_TEN[fraction];
      } else {
        const text = bytes.toString("latin1", digitsAt, end);
        this.isRounded = isRounded(text, (units = Number(text.replace(",", "."))));
      }
    }
    this.value = digitsAt > start ? 0 - units : units;
    return true;
  }

  /** Call it when the whole row has turned out to be usual. */
  confirm(line: number): void {
    if (this.isEvidence) this.vote.confirm(line);
  }
}
