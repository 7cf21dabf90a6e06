import fc from "fast-check";
import { expect, it } from "vitest";
import { ByteReader } from "../../../shared/bytes/byte-reader.js";
import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { Decimal } from "../../../shared/exact/decimal.js";
import { Sums, sumsCodec } from "../../../shared/exact/sums.js";
import { anyPrice, holds } from "../../support/property.js";

const LENGTH = 3;
const codec = sumsCodec(LENGTH);
const price = fc.oneof(anyPrice, fc.integer({ min: -(2 ** 26), max: 2 ** 27 }), fc.maxSafeInteger());
const steps = fc.array(fc.tuple(fc.nat(LENGTH - 1), fc.constantFrom(1, -1, "product"), price, price), {
  maxLength: 30,
});

function both(list) {
  const sums = new Sums(LENGTH);
  const decimals = Array.from({ length: LENGTH }, () => new Decimal());
  for (const [index, how, ...values] of list) {
    const [a, b] = values.map(Decimal.of);
    if (how === "product") {
      sums.addProduct(index, a, b);
      decimals[index].addProduct(a, b);
    } else {
      sums.add(index, a, how);
      decimals[index].add(a, how);
    }
  }
  return { sums, decimals };
}

it("equals a list of decimals, also when merged and stored", () => {
  holds(
    fc.property(steps, steps, fc.constantFrom(1, -1), (first, second, sign) => {
      const [a, b] = [both(first), both(second)];
      const writer = new ByteWriter();
      codec.write(writer, a.sums.merge(b.sums, sign));
      const stored = codec.read(new ByteReader(writer.written()));
      a.decimals.forEach((decimal, index) => {
        const expected = decimal.add(b.decimals[index], sign);
        expect(stored.get(index, new Decimal()).add(expected, -1).sign() + 0).toBe(0);
      });
    }),
    1000,
  );
});
