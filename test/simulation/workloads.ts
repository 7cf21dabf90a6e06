// What the simulated stages compute, and what must come of it.
import { deepStrictEqual } from "node:assert";
import { ByteWriter } from "../../shared/bytes/byte-writer.js";
import { versionOf } from "../../shared/bytes/codec.js";
import { Pipeline } from "../../shared/index.js";
import type { Random } from "../support/inputs/random.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { builtIn } from "../support/strict/built-in.js";
import { groupBy } from "../support/verifier/history.js";
import { flagsOf } from "../support/verifier/settings.js";
import { assertExact, CANDLE_NAMES, RESULT_NAMES } from "../support/verifier/verify.js";
import { clock } from "./clock.js";

export const PREFIX = "sim";

const asJson = (events) => events.map((event) => [null, Buffer.from(JSON.stringify(event))]);
const asKeyedJson = (events) => events.map((event) => [event.key, Buffer.from(JSON.stringify(event))]);

function asLinkMessages({ codec }, events) {
  const messages = [events.slice(0, 3), events.slice(3)].filter(({ length }) => length > 0);
  return messages.map((values) => {
    const writer = new ByteWriter();
    writer.int8(versionOf(codec));
    for (const value of values) codec.write(writer, { key: value.key, time: 0, value });
    return [null, writer.written()];
  });
}

/** Most schedules have one stage, which is quick and puts all their faults in one place. */
export function workloadOf(random: Random) {
  const draw = random.fraction();
  if (draw < 0.015) return builtInWorkload(random);
  if (draw > 0.9) return mergedWorkload(random);
  return libraryWorkload(
    random,
    draw < 0.09 ? "stages" : draw < 0.45 ? "stateless" : draw < 0.78 ? "stateful" : "operators",
  );
}

/** Two more operators that change no value, but leave some waiting between them at every commit. */
const heldBack = (stream) =>
  stream
    .updateStateByKey((value, all = []) => [...all, value])
    .mapWithState({
      initial: () => 0,
      update: ({ value: all }, sent) => ({ state: all.length, emit: all.slice(sent) }),
    })
    .flatMap((values) => values);

/** Each result has the key's ids since its state was last removed, so any repeated, lost or stale step shows. */
function libraryWorkload(random: Random, shape: "stateless" | "stateful" | "operators" | "stages") {
  const stepMs = random.pick([0, 0, 60]);
  const slowly = (value) => ((clock.now += stepMs), value);
  const next = (ids, { id, removes }) => ({ state: removes ? undefined : [...ids, id], emit: [...ids, id] });
  const app = new Pipeline(PREFIX);
  let keyed = app.source("prices", { time: ({ id }) => id }).keyBy(({ key }) => key);
  const waits = ["stateless", "stages"].includes(shape) && random.chance(0.4);
  if (waits) keyed = keyed.mapPartitions({ open() {}, map: async (value) => slowly(value) });
  const fold = { initial: () => [], update: (event, ids) => slowly(next(ids, event)) };
  if (shape === "stateless") keyed.map((event) => slowly(next([], event).emit)).to("results");
  else if (shape === "operators") heldBack(keyed.mapWithState({ ...fold, timeout: { after: "1d" } })).to("results");
  else keyed.mapWithState(fold).to("results");
  const stages = app["topology"](PREFIX, 1).stages.slice(shape === "stages" ? 0 : -1);
  const [input] = stages[0].inputs;
  if (input.kind === "link" && random.chance(0.25))
    stages[0] = { ...stages[0], inputs: [input, { ...input, name: "second" }] };

  const keyCount = random.integer(2, 8);
  // Long keys fill a batch, so that one commit has several.
  const stem = "k".repeat(random.pick([1, 70]));
  const eventOf = (_, id) => ({
    id,
    key: `${stem}${random.integer(1, keyCount)}`,
    removes: shape === "stateless" || random.chance(0.2),
  });
  return {
    stages,
    events: Array.from({ length: 24 }, eventOf),
    recordsOf: (events) => (input.kind === "link" ? asLinkMessages(input, events) : asJson(events)),
    minMessageBytes: 500,
    survivesLostInput: true,
    /** The first `deleted` events were in a topic that was deleted, so they may be missing. */
    check(events, read, deleted: number) {
      const results = read("results");
      const seen = new Set(results.map(({ value }) => value.at(-1)));
      const states = new Map();
      const expected = events
        .filter(({ id }) => id >= deleted || seen.has(id))
        .map((event) => {
          const { state, emit } = next(states.get(event.key) ?? [], event);
          states.set(event.key, state);
          return { key: event.key, value: emit };
        });
      const byKey = (rows) =>
        rows.toSorted((a, b) => a.key.localeCompare(b.key)).map(({ key, value }) => `${key}: ${value}`);
      deepStrictEqual(byKey(results), byKey(expected));
    },
  };
}

/** A key's events come through every partition, or its windows from every task, and must be put in order. */
function mergedWorkload(random: Random) {
  const hasWindows = random.chance(0.3);
  const app = new Pipeline(PREFIX);
  let ids = app
    .source("prices", { time: ({ id }) => id })
    .keyBy(({ key }) => key)
    .map(({ id }) => [id]);
  const joined = (stream, window) =>
    stream
      .reduceByKeyAndWindow({ window, grace: "0s", idle: "off", reduce: (a, b) => [...a, ...b] })
      .map(({ value }) => value);
  if (hasWindows) ids = joined(ids, "1ms").keyBy(() => "all");
  const sink = joined(ids, "6ms").to("results");
  const events = Array.from({ length: 24 }, (_, id) => ({ id, key: `k${random.integer(1, 3)}` }));
  return {
    stages: app["topology"](PREFIX, 1).stages,
    events,
    recordsOf: asJson,
    isSpread: true,
    minMessageBytes: 500,
    survivesLostInput: false,
    needsFlush: true,
    check(_, read) {
      const expected = groupBy(events, ({ id, key }) => `${hasWindows ? "" : key} ${Math.floor(id / 6)}`).values();
      const texts = (windows) => windows.map(String).sort();
      deepStrictEqual(
        texts(read(sink.name).map(({ value }) => value)),
        texts([...expected].map((own) => own.map(({ id }) => id))),
      );
    },
  };
}

const WINDOWS = { windows: ["300ms/10ms"], grace: "0s" };
const CANDLES = { intervals: ["10ms", "1d"], indicators: ["sma:12"], fill: 1, revise: "100ms" };
const BUILT_IN = [WINDOWS, { ...WINDOWS, candles: CANDLES }].map((settings) => ({
  settings,
  stages: builtIn([...flagsOf(settings), "--prefix", PREFIX]).stages,
}));

/** Its windows are long enough to be stored in pages, whose loading interrupts a step. */
function builtInWorkload(random: Random) {
  const seed = random.integer(0, 1e6);
  const { settings, stages } = BUILT_IN[seed % 2];
  const names = [...RESULT_NAMES, ...(settings.candles ? CANDLE_NAMES : [])];
  return {
    stages,
    events: randomWalk(seed, 36, 2).map(({ key, price, time, volume }) => ({
      key,
      price,
      time,
      volume,
    })),
    // Keyed events go between the stages as runs.
    recordsOf: random.chance(0.6) ? asKeyedJson : asJson,
    minMessageBytes: 2000,
    survivesLostInput: false,
    needsFlush: true,
    check(events, read) {
      assertExact(
        events,
        Object.fromEntries(names.map((name) => [name, read(name).map(({ value }) => value)])),
        settings,
      );
    },
  };
}
