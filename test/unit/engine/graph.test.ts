import { describe, expect, it } from "vitest";
import { jsonResult } from "../../../shared/engine/stage/topics.js";
import { Graph } from "../../../shared/engine/task/graph.js";
import { IN, jsonCodec, link, OUT, smallStage, source, stageOf } from "../../support/strict/small-stages.js";

const step = () => {};
const stage = (name, inputs, outputs = []) => stageOf(name, inputs, { name, outputs, open: () => ({ step }) });
const asking = (ask) => smallStage((context) => ({ step, ...ask(context) }));
const table = (context, id, more = {}) => void context.table({ id, codec: jsonCodec(), ...more });
const names = (stages) => stages.map(({ name }) => name).join(" ");
const [a, b, c] = ["a", "b", "c"].map((name) => link(name));

describe("a graph", () => {
  const graph = new Graph("p", [
    stage("join", [a, b], [OUT]),
    stage("other", [source("x")], [c]),
    stage("left", [source("y")], [a]),
    stage("right", [source("z")], [b]),
    stage("unrelated", [c]),
    stage("reader", [source("p.out")]),
  ]);

  it("puts each stage after those that write its links", () => {
    expect(names(graph.stages)).toBe("left right join other unrelated reader");
  });

  it.each([
    ["join", "left right"],
    ["unrelated", "other"],
    ["other", ""],
    ["reader", "left right join"],
  ])("finds upstream of %s only: %s", (name, upstream) => {
    expect(names(graph.upstreamOf(graph.stage(name)))).toBe(upstream);
  });

  it("does not put a stage upstream of itself when a result loops back to a source", () => {
    const loop = new Graph("p", [stage("first", [source("p.out")], [a]), stage("second", [a], [OUT])]);
    expect(loop.stages.map((each) => names(loop.upstreamOf(each)))).toEqual(["", "first"]);
  });

  it.each([
    ["nothing", () => {}, { stateful: false, timed: false }],
    ["a table", (context) => table(context, "t"), { stateful: true, timed: false }],
    ["a timer", (context) => table(context, "t", { timer: {} }), { stateful: true, timed: true }],
    ["flushes", (context) => table(context, "t", { onFlush() {} }), { stateful: true, timed: true }],
  ])("sees what a stage that asks for %s needs", (_, ask, expected) => {
    expect(new Graph("p", [asking(ask)]).stages[0]).toMatchObject(expected);
  });
});

const second = { name: "second", codec: jsonCodec(), open: () => ({ step }) };
const first = { name: "first", open: () => ({ step }) };

it.each([
  ['Both "x" and "y" read the link "a"', [stage("x", [a]), stage("y", [b, link("a")])]],
  ['Both "x" and "x" read the link "a"', [stage("x", [a, a])]],
  ['Two stages are named "x"', [stage("x", [a]), stage("x", [b])]],
  ["cycle: x → y → z → x", [stage("x", [c], [a]), stage("y", [a], [b]), stage("z", [b], [c])]],
  ["must read one source, or only links", [stage("x", [source("s"), a])]],
  ["must read one source, or only links", [stage("x", [])]],
  ["must have the same number of partitions", [stage("x", [a, link("one", { single: true })])]],
  ['the result "other", which is not among its outputs', [asking((context) => context.emitter(jsonResult("other")))]],
  ['the link "out", which is not among its outputs', [asking((context) => context.emitter(link("out")))]],
  ["not among its broadcasts", [asking((context) => context.broadcast("rates"))]],
  ['two tables with the id "t"', [asking((context) => (table(context, "t"), table(context, "t")))]],
  ['"tt", which is not one letter', [asking((context) => table(context, "tt"))]],
  ["cannot use endBatch", [asking((context) => (table(context, "t"), { endBatch() {} }))]],
  ["no later operator takes their codec", [asking((context) => context.forwarder(jsonCodec()))]],
  ['"first" of the stage "x" needs a codec', [stageOf("x", [IN], second, first)]],
  ['two operators named "second"', [stageOf("x", [IN], first, second, second)]],
  ["needs a name of letters", [stageOf("x", [IN], { ...first, name: "a/b" })]],
])("refuses: %s", (message, stages) => {
  expect(() => new Graph("p", stages)).toThrow(message);
});
