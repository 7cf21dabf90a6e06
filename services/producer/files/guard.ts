import { Failure, UsageError } from "../../../shared/process/errors.js";
import { type Counts, describeCounts } from "./counts.js";

export class TooManyInvalid extends Failure {
  override readonly exitCode: number = 3;
}

export interface CountedInput {
  readonly name: string;
  readonly counts: Counts;
}

/** Invalid rows for each valid one; Infinity is no limit. */
export function parseMaxInvalid(text: string): number {
  if (text === "off") return Infinity;
  const [, number, percent] = /^(\d*\.?\d+) ?(%?)$/.exec(text) ?? [];
  if (percent) return Number(`${number}e-2`);
  // A bare 10 could be meant as a percentage or as a count of rows.
  if (Number(number) <= 1) return Number(number);
  throw new UsageError(`"${text}" is not a percentage such as 10%, a fraction up to 1 such as 0.1, or off`);
}

/** Judges each input by itself, and names all that fail. `outcome` says what became of their rows. */
export function guard(inputs: readonly CountedInput[], maxInvalid: number, outcome: string): void {
  if (maxInvalid === Infinity) return;
  // Dividing keeps 3 of 30 at exactly 0.1, where 0.1 * 30 is above 3.
  const failed = inputs.filter(({ counts }) => counts.invalid > 0 && counts.invalid / counts.valid >= maxInvalid);
  if (failed.length === 0) return;
  const limit = `${Number((maxInvalid * 100).toPrecision(12))}%`;
  const lines = failed.map(({ name, counts }) => `${name} has too many invalid rows: ${describeCounts(counts)}.`);
  throw new TooManyInvalid(
    `${lines.join("\n")}\n${outcome} The limit is ${limit} of the valid rows; --max-invalid sets another, or off.`,
  );
}
