// Which state each operator gets when the pipeline's code has changed.
import { Pipeline } from "pricestream";
import { describe, expect, it } from "vitest";
import { marksOf, nameOperators } from "../../../shared/library/deploy/naming.js";

const stateful = (update) => (stream, name?) => stream.mapWithState({ name, initial: () => 0, update });
const sum = stateful((n, total) => ({ state: total + n, emit: total + n }));
const fixedSum = stateful((n, total) => ({ state: total + Number(n), emit: total }));
const counter = stateful((n, count) => ({ state: count + 1, emit: n }));
/** Every operator that it makes has the same text. */
const folded = (stream, fold) =>
  stream.mapWithState({ initial: () => 0, update: (n, state) => ({ state: fold(state, n) }) });

function segmentsOf(build) {
  const app = new Pipeline("test");
  build(app.source("in").keyBy(String), app);
  return app.flow.segments;
}

function storedOf(build) {
  const segments = segmentsOf(build);
  return [...nameOperators(segments)].map(([segment, id]) => ({
    id,
    ...segment.identity,
    sides: segment.sides.map(({ length }) => length),
    marks: marksOf(segment, segments),
  }));
}

const idsAfter = (stored, build) =>
  [...nameOperators(segmentsOf(build), stored).values()].join(" ").replaceAll("mapWithState", "");
const onlySum = (values) => sum(values).to("sums");
const both = (values) => [sum(values).to("sums"), counter(values).to("counts")];

describe("a start is refused, and says how to name the operator, after", () => {
  it.each([
    ["a counter was put before a sum", onlySum, (values) => sum(counter(values)).to("sums")],
    ["it was put on a branch before it", onlySum, (values) => [counter(values).to("counts"), onlySum(values)]],
    ["the sum was changed as well", onlySum, (values) => fixedSum(counter(values)).to("sums")],
    ["two were swapped", both, (values) => [counter(values).to("counts"), onlySum(values)]],
    ["the first of two was removed", both, (values) => counter(values).to("counts")],
    ["one was replaced", onlySum, (values) => counter(values).to("counts")],
    ["one was named and changed at once", onlySum, (values) => fixedSum(values, "sum").to("sums")],
    [
      "one with the same text was put before it",
      (values) => folded(values, Math.max).to("highs"),
      (values) => [folded(values, Math.min).to("lows"), folded(values, Math.max).to("highs")],
    ],
  ])("%s", (_name, before, after) => {
    expect(() => idsAfter(storedOf(before), after)).toThrow('the option { name: "mapWithState-1" }');
  });
});

it.each([
  ["nothing was changed", both, both, "-1 -2"],
  ["a function was changed", both, (values) => [fixedSum(values).to("sums"), counter(values).to("counts")], "-1 -2"],
  ["a sink was renamed", onlySum, (values) => sum(values).to("totals"), "-1"],
  ["one was added after it", onlySum, (values) => counter(sum(values)).to("sums"), "-1 -2"],
  ["the last was removed", both, onlySum, "-1"],
  ["a named one was put before it", onlySum, (values) => sum(counter(values, "count")).to("sums"), "count -1"],
  ["it was given its stored name", onlySum, (values) => sum(counter(values), "mapWithState-1").to("sums"), "-2 -1"],
  [
    "it was given a name of its own",
    both,
    (values) => [sum(values, "sum").to("sums"), counter(values).to("counts")],
    "-1 -2",
  ],
  ["it was named as another was added", onlySum, (values) => sum(counter(values), "sum").to("sums"), "-2 -1"],
  [
    "named ones were swapped",
    (values) => counter(sum(values, "s"), "c"),
    (values) => sum(counter(values, "c"), "s"),
    "c s",
  ],
  ["it was replaced by a named one", onlySum, (values) => counter(values, "count").to("counts"), "count"],
])("each keeps its own state after %s", (_name, before, after, ids) => {
  expect(idsAfter(storedOf(before), after)).toBe(ids);
});

it("the state of a removed operator goes only to that operator", () => {
  const stored = storedOf(both).map((old, i) => ({ ...old, isRemoved: i === 1 }));
  expect(idsAfter(stored, both)).toBe("-1 -2");
  expect(idsAfter(stored, (values) => [onlySum(values), fixedSum(values).to("counts")])).toBe("-1 -3");
});

it("a name does not carry state to another kind, or to other inputs", () => {
  expect(() =>
    idsAfter(
      storedOf((values) => sum(values, "s")),
      (values) => values.reduceByKey(Math.max, { name: "s" }),
    ),
  ).toThrow("was of the kind mapWithState");
  expect(() =>
    idsAfter(
      storedOf((values) => sum(values.union(values))),
      onlySum,
    ),
  ).toThrow("read other streams");
  expect(idsAfter(storedOf(onlySum), (values) => onlySum(values.union(values)))).toBe("-1");
});

it("state from a release with no graph goes by its place, unless operators of its kind were added", () => {
  const stored = [{ id: "mapWithState-1", kind: "mapWithState", sides: [1] }];
  expect(idsAfter(stored, onlySum)).toBe("-1");
  expect(idsAfter(stored, (values) => sum(values, "sum"))).toBe("-1");
  expect(idsAfter(stored, (values) => sum(counter(values, "count")))).toBe("count -1");
  expect(() => idsAfter(stored, (values) => sum(counter(values)))).toThrow('{ name: "mapWithState-1" }');
  expect(() => idsAfter(stored, (values) => sum(counter(values, "count"), "sum"))).toThrow(
    '{ name: "mapWithState-1" }',
  );
});
