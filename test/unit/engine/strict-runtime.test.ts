// Stages that are wrong on Kafka, though they look right with one partition and all state in memory.
import { expect, it } from "vitest";
import { textMessage, valueText } from "../../../shared/clients/kafka/records/message.js";
import { MemoryRuntime } from "../../../shared/engine/memory/memory-runtime.js";
import { Graph } from "../../../shared/engine/task/graph.js";
import { hardInput } from "../../support/inputs/hard-input.js";
import { parseJsonLines } from "../../support/json-lines.js";
import { runStrictly } from "../../support/strict/built-in.js";
import { IN, jsonCodec, OUT, source, stageOf } from "../../support/strict/small-stages.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { flagsOf } from "../../support/verifier/settings.js";
import { assertExact } from "../../support/verifier/verify.js";

const KEYS = Array.from({ length: 120 }, (_, n) => `k${n % 6}`);
const COUNTS = KEYS.map((key, n) => `${key} ${Math.floor(n / 6) + 1}`).sort();

/** The first stage routes each key, and the second numbers its values. */
function pipeline(fault: string) {
  function route(context) {
    const emit = context.emitter(IN);
    const held = [];
    const send = (key) => emit(fault === "routes with no key" ? null : key, key);
    return {
      step: (message) => (fault === "keeps a message" ? held.push(message) : send(valueText(message))),
      beforeCommit: () => held.splice(0).forEach((message) => send(valueText(message))),
    };
  }
  function count(context) {
    const [first, second] = ["a", "b"].map((id) => context.table({ id, codec: jsonCodec() }));
    const [emit, own] = [context.emitter(OUT), new Map()];
    const table = fault === "keeps state outside a table" ? own : first;
    return {
      step(key) {
        const state = table.get(key) ?? { count: 0 };
        if (fault !== "changes state before a read") second.get(key);
        state.count++;
        if (fault !== "does not set what it changed" || state.count === 1) table.set(key, state);
        second.set(key, second.get(key) ?? 0);
        emit(key, `${key} ${state.count}`);
      },
    };
  }
  return new Graph("test", [
    stageOf("route", [source("in")], { name: "route", outputs: [IN], open: route }),
    stageOf("count", [IN], { name: "count", outputs: [OUT], open: count }),
  ]);
}

async function countsOf(newRuntime) {
  let lines = "";
  const runtime = newRuntime((_, more) => void (lines += more));
  await runtime.send(
    "in",
    KEYS.map((key) => textMessage(null, key)),
  );
  await runtime.commit();
  return parseJsonLines(lines).sort();
}

const strictly = (fault) => countsOf((listener) => new StrictRuntime(pipeline(fault), { listener }));

it("a right stage passes", async () => {
  expect(await strictly("none")).toEqual(COUNTS);
  expect(await countsOf((listener) => new MemoryRuntime(pipeline("none"), listener, 3))).toEqual(COUNTS);
});

it.each([
  "routes with no key",
  "keeps a message",
  "keeps state outside a table",
  "changes state before a read",
  "does not set what it changed",
])("a stage that %s fails, though the plain runtime lets it pass", async (fault) => {
  expect(await countsOf((listener) => new MemoryRuntime(pipeline(fault), listener))).toEqual(COUNTS);
  expect(await strictly(fault)).not.toEqual(COUNTS);
});

it.each([1, 2, 3])("the built-in stages are exact on hard input, seed %i", async (seed) => {
  const settings = { windows: ["3s/1s", "20s/1s"], grace: "1s", groupField: "group" };
  const events = hardInput(seed, 600);
  const { runtime, results } = await runStrictly(events, flagsOf(settings), { seed });
  assertExact(events, results, settings);
  const valid = runtime.tallies.take().find(({ labelValue }) => labelValue === "valid");
  expect(valid.count).toBe(events.length);
  expect(Math.min(runtime.seen.crashes, runtime.seen.misses)).toBeGreaterThan(10);
});
