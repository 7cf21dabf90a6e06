import fc from "fast-check";
import { expect, it } from "vitest";
import { TransactionSize } from "../../../shared/engine/kafka/commit/transaction-size.js";
import { holds } from "../../support/property.js";

it("settles on transactions of 10 s at any rate, whatever the rate was before", () => {
  const bytesPerMs = fc.integer({ min: 2, max: 100_000 });
  holds(
    fc.property(fc.array(bytesPerMs, { minLength: 1 }), (rates) => {
      const size = new TransactionSize();
      for (const rate of rates) {
        for (let commits = 0; commits < 20; commits++) size.adjust(size.bytes, size.bytes / rate);
        expect(size.bytes / rate).toBeCloseTo(10_000);
      }
    }),
  );
});

it("at most doubles after a burst, and does not shrink for a small commit", () => {
  const size = new TransactionSize();
  const { bytes } = size;
  size.adjust(bytes, 1);
  size.adjust(100, 500);
  expect(size.bytes).toBe(2 * bytes);
});
