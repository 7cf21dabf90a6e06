import { describe, expect, it } from "vitest";
import { nothing } from "../../../shared/engine/operators/windows/aggregate.js";
import { reduceByKeyAndWindow } from "../../../shared/engine/operators/windows/reduce-by-key-and-window.js";
import { parseWindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { IN, OUT, smallStage } from "../../support/strict/small-stages.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";

const sum = {
  codec: { write: (writer, value) => writer.number(value), read: (reader) => reader.number() },
  empty: () => 0,
  add: (a, b) => a + b,
  merge: (a, b) => a + b,
  subtract: (a, b) => a - b,
};

function summing(spec, reduction) {
  return smallStage((context) => {
    const emit = context.emitter(OUT);
    const onWindow = (key, _spec, end, inverted, mergeOnly) => emit(key, { key, end, sum: inverted ?? mergeOnly });
    const windows = reduceByKeyAndWindow(context, {
      specs: [spec],
      graceMs: 0,
      idleMs: Infinity,
      ...reduction,
      onWindow,
    });
    return { step: ({ key, time, value }) => windows.push(key, time, value) };
  });
}

// One batch a second: `;` ends a batch, `a1` is key a with value 1, and `-` is empty.
describe.each([
  ["with an inverse", { invertible: sum, mergeOnly: nothing }],
  ["without", { invertible: nothing, mergeOnly: sum }],
])("sums by key and window, %s", (_name, reduction) => {
  it.each([
    ["2s/1s", "a1 a3", "a4"],
    ["2s/1s", "a1; a1 b1", "a1; a2 b1"],
    ["2s/1s", "a1; a1; -; -", "a1; a2; a1; -"],
    ["4s/2s", "a1; a2; a3; a4; a5; a6; -; -", "a3; a10; a18; a11"],
    ["2s/1s", "a1; a1 b1; a1 b1 c1; a1 b1; a1; -; a1", "a1; a2 b1; a2 b2 c1; a2 b2 c1; a2 b1; a1; a1"],
  ])("%s of %s", async (label, input, results) => {
    const spec = parseWindowSpec(label);
    const stage = summing(spec, reduction);
    const batches = input.split("; ");
    const values = batches.flatMap((batch, second) =>
      [...batch.matchAll(/(\w)(\d)/g)].map(([, key, value]) => ({ key, value: Number(value), time: second * 1000 })),
    );
    const runtime = new StrictRuntime([stage]);
    await runtime.put(IN, values);
    await runtime.flush();

    const slides = Array.from({ length: (batches.length * 1000) / spec.slideMs }, (_, index) => {
      const rows = runtime.read("out").filter(({ end }) => end === (index + 1) * spec.slideMs);
      return (
        rows
          .map(({ key, sum }) => key + sum)
          .sort()
          .join(" ") || "-"
      );
    });
    expect(slides.join("; ")).toBe(results);
  });
});
