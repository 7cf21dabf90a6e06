import { readNumber } from "../../../../shared/prices/events/numbers.js";
import { quoted } from "../../../../shared/prices/events/refusal.js";
import type { DecimalMark } from "../options.js";
import { readAmount } from "./amounts.js";
import { Vote } from "./vote.js";

const WHOLE = /^-?\d{1,15}$/;
/** A number whose point cannot be a thousands separator. */
const PLAIN_FRACTION = /^-?(?:\d{1,15}\.(?:\d\d?|\d{4,20})|(?:0|\d{4,15})\.\d{3})$/;
const MAYBE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;

/** Reads the numbers of one column, all with the same decimal mark. */
export class NumberColumn {
  readonly vote: Vote<DecimalMark>;

  /** `peers` holds the votes of all the number columns in one input. This column adds its own. */
  constructor(inputName: string, given: DecimalMark | undefined, peers: Vote<DecimalMark>[]) {
    this.vote = new Vote({ inputName, subject: "decimal mark", flag: "--decimal point or comma", given, peers });
    peers.push(this.vote);
  }

  observe(cell: unknown, line: number): void {
    if (typeof cell !== "string" || WHOLE.test(cell)) return;
    if (PLAIN_FRACTION.test(cell)) return this.vote.observe("point", cell, line);
    const { point, comma } = readAmount(cell);
    if ((point === null) !== (comma === null)) this.vote.observe(point === null ? "comma" : "point", cell, line);
  }

  /**
   * Returns the number, NaN if it is missing, or a text that says what is wrong. With `pointIsUsual`, 1.234 is read as
   * a fraction even if no other value shows the decimal mark.
   */
  read(cell: unknown, line: number, pointIsUsual: boolean): number | string {
    if (typeof cell !== "string") return readNumber(cell) ?? notANumber(cell);
    if (WHOLE.test(cell)) return Number(cell) + 0;
    if (PLAIN_FRACTION.test(cell)) return this.onlyWith("point", Number(cell) + 0, cell, line);
    const amount = MAYBE_THOUSANDS.test(cell)
      ? { point: Number(cell), comma: Number(cell.replace(".", "")) }
      : readAmount(cell);
    const { point, comma } = amount;
    if (point === null) return comma === null ? notANumber(cell) : this.onlyWith("comma", comma, cell, line);
    if (comma === null) return this.onlyWith("point", point, cell, line);
    if (Object.is(point, comma)) return point;
    return amount[this.vote.resolve(cell, line, pointIsUsual && !cell.includes(",") ? "point" : undefined)]!;
  }

  /**
   * Reads a cell of another column whose numbers are near this one's `value`. It is no evidence for the decimal mark, and
   * fails nothing: a cell that is not a number is returned as it is.
   */
  readNear(cell: unknown, value: number): unknown {
    if (typeof cell !== "string") return cell ?? null;
    const amount = readAmount(cell);
    const { point, comma } = amount;
    if (point === null || comma === null) return point ?? comma ?? cell;
    const distance = (reading: number): number => Math.abs(Math.log(Math.abs(reading / value)));
    return amount[this.vote.chosen ?? (distance(comma) < distance(point) ? "comma" : "point")];
  }

  private onlyWith(mark: DecimalMark, value: number, cell: string, line: number): number | string {
    return this.vote.accepts(mark, cell, line) ? value : `${quoted(cell)} ${this.vote.objection}`;
  }
}

function notANumber(cell: unknown): string {
  return `${quoted(cell)} is not a finite number`;
}
