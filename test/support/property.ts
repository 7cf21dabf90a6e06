import fc from "fast-check";

/** Checks a property on the same cases every time. */
export function holds<T>(property: fc.IRawProperty<T>, numRuns = 200) {
  return fc.assert(property, { seed: 20_261_221, numRuns });
}

/** How many cases a slow property test tries. `.ci/run` runs these tests again with a larger PROPERTY_SCALE. */
export const seedCount = (quick: number): number => quick * Number(process.env.PROPERTY_SCALE ?? 1);

/** Prices as people write them, and any finite double. */
export const anyPrice = fc.oneof(
  fc.tuple(fc.integer({ min: -1e9, max: 1e9 }), fc.nat(10)).map(([units, scale]) => Number(`${units}e-${scale}`)),
  fc.tuple(fc.maxSafeInteger(), fc.nat(6)).map(([units, scale]) => Number(`${units}e-${scale}`)),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
