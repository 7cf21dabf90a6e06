/** Doubles as whole numbers of one common decimal unit, so that sums and products are exact. */
export interface Scaled {
  units: bigint[];
  decimals: number;
}

export const powerOfTen = (exponent: number): bigint => 10n ** BigInt(exponent);

/** A double stands for its shortest decimal spelling, which is what `toExponential` gives. */
function spell(value: number): { digits: bigint; decimals: number } {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), decimals: fraction.length - Number(exponent) };
}

export function scale(values: number[]): Scaled {
  const spellings = [...new Set(values)].map((value) => ({ value, ...spell(value) }));
  const decimals = spellings.reduce((most, spelling) => Math.max(most, spelling.decimals), 0);
  const unitsOf = new Map(spellings.map((s) => [s.value, s.digits * powerOfTen(decimals - s.decimals)]));
  return { units: values.map((value) => unitsOf.get(value)!), decimals };
}

/** The exact value, rounded once. */
export const toDouble = (units: bigint, decimals: number): number => Number(`${units}e-${decimals}`);

/** A quotient good to about 1e-15, relative, also when its terms overflow a double. */
export function quotient(dividend: bigint, divisor: bigint): number {
  const [top, bottom] = [Number(dividend), Number(divisor)];
  if (Number.isFinite(top) && Number.isFinite(bottom)) return top / bottom;
  const decimals = String(divisor).length + 20;
  return toDouble((dividend * powerOfTen(decimals)) / divisor, decimals);
}

/** Returns a function that gives the exact sum of `terms[from..to)`. */
export function rangeSums(terms: bigint[]): (from: number, to: number) => bigint {
  const totals = [0n];
  for (const term of terms) totals.push(totals[totals.length - 1] + term);
  return (from, to) => totals[to] - totals[from];
}

export function meanOf(count: number, sum: bigint, decimals: number): number | null {
  return count > 0 ? quotient(sum, BigInt(count) * powerOfTen(decimals)) : null;
}

/** `degrees` is the count for the population's variance, and one less for the sample's. */
export function varianceOf(count: number, sum: bigint, squares: bigint, decimals: number, degrees: number) {
  if (degrees < 1) return null;
  return quotient(BigInt(count) * squares - sum * sum, BigInt(count) * BigInt(degrees) * powerOfTen(2 * decimals));
}
