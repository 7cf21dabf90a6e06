import fc from "fast-check";

/** Copies of `bytes` with a few bytes changed, and sometimes cut short. */
export function damaged(bytes: Buffer) {
  const place = fc.noBias(fc.nat(bytes.length - 1));
  const byte = fc.oneof(fc.noBias(fc.nat(255)), fc.constantFrom(0, 0x7f, 0x80, 0xff, ...Buffer.from('"[{,9e-\\')));
  const length = fc.oneof({ arbitrary: fc.constant(bytes.length), weight: 4 }, { arbitrary: place, weight: 1 });
  return fc.tuple(fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 4 }), length).map(([edits, end]) => {
    const copy = Buffer.from(bytes);
    for (const [at, value] of edits) copy[at] = value;
    return copy.subarray(0, end);
  });
}
