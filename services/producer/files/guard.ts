import { Failure, UsageError } from "../../../shared/process/errors.js";
import { type Counts, describeCounts } from "./counts.js";

class TooManyInvalid extends Failure {
  override readonly exitCode: number = 3;
}

export interface CountedInput {
  readonly name: string;
  readonly counts: Counts;
}

/** Returns the limit as the number of invalid rows per valid row. Infinity means no limit. */
export function parseMaxInvalid(text: string): number {
  if (text === "off") return Infinity;
  const [, number, percent] = /^(\d*\.?\d+) ?(%?)$/.exec(text) ?? [];
  if (percent) return Number(`${number}e-2`);
  // A bare 10 could be meant as a percentage or as a count of rows.
  if (Number(number) <= 1) return Number(number);
  throw new UsageError(`"${text}" is not a percentage such as 10%, a fraction up to 1 such as 0.1, or off`);
}

/** Checks each input separately, and names all that fail. `outcome` tells the user what happened to their rows. */
export function guard(inputs: readonly CountedInput[], maxInvalid: number, outcome: string): void {
  if (maxInvalid === Infinity) return;
  // Divide, do not multiply: 7 / 100 is exactly 0.07, but 0.07 * 100 is slightly above 7.
  const failed = inputs.filter(
    // A price that is out of bounds was read well, so it is no sign of a wrong setting.
    ({ counts: { valid, invalid, outOfBounds } }) =>
      invalid > outOfBounds && (invalid - outOfBounds) / (valid + outOfBounds) >= maxInvalid,
  );
  if (failed.length === 0) return;
  const limit = `${Number((maxInvalid * 100).toPrecision(12))}%`;
  const lines = failed.map(({ name, counts }) => `${name} has too many invalid rows: ${describeCounts(counts)}.`);
  throw new TooManyInvalid(
    `${lines.join("\n")}\n${outcome} The limit is ${limit} of the valid rows; --max-invalid sets another, or off.`,
  );
}
