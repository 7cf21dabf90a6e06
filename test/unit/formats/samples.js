// The pipelines and events behind the checked-in samples. They cover every table and link, so they never change.
// `node test/unit/formats/samples.js FILE PIPELINE…` writes their samples in the current format.
import { writeFileSync } from "node:fs";
import { pricePipeline } from "../../../dist/services/cli/pipeline.js";
import { PIPELINE_SETTINGS } from "../../../dist/services/cli/settings/pipeline-settings.js";
import { readSettings } from "../../../dist/services/cli/settings/setting.js";
import { Pipeline, StatCounter } from "../../../dist/shared/index.js";
import { emptyStore, runStages } from "./stored-run.js";

const EVENTS = Array.from({ length: 48 }, (_, i) => ({
  key: i % 8 === 7 ? "é" : "A",
  price: i === 5 ? null : i === 9 ? 0.1 + 0.2 : 100 + ((i * 7) % 11) / 4,
  time: 1_700_000_000_000 + i * 1000,
  volume: i,
  text: i % 3 ? "calm day" : "wild day",
  desk: i % 2 ? "north" : "south",
}));
export const SAMPLED_EVENTS = 36;

function builtInStages(more = {}) {
  const flags = {
    window: ["20s/1s"],
    groupField: ["desk"],
    measure: ["volume"],
    outlierOn: ["change"],
    outlierWarmup: ["3"],
    ...more,
  };
  return pricePipeline(readSettings(PIPELINE_SETTINGS, new Map(Object.entries(flags)))).stages;
}

function libraryStages() {
  const app = new Pipeline("sample");
  const seen = app.accumulator("seen");
  const keyed = app.source("prices", { time: (event) => event.time }).keyBy((event) => event.key);
  const everyKind = () => ({
    counter: new StatCounter(),
    kinds: [1n, new Date(5), new Map([[1, null]]), new Set([true, false]), undefined, "\ud800"],
  });
  keyed
    .mapWithState({
      initial: everyKind,
      update(event, state, context) {
        context.add(seen);
        return {
          state,
          emit: [
            state.counter.add(event.price),
            state.kinds.map((kind) => [typeof kind, String(kind?.size ?? kind?.valueOf())]),
          ],
        };
      },
    })
    .to("states");
  const volumes = keyed.map((event) => event.volume);
  volumes.reduceByKeyAndWindow({ window: "20s/1s", reduce: (a, b) => a + b, inverse: (a, b) => a - b }).to("sums");
  volumes.reduceByKeyAndWindow({ window: "20s/1s", reduce: Math.max }).to("highs");
  volumes
    .reduceByKey((a, b) => a + b)
    .topK(2, ({ value }) => value)
    .to("top", { compacted: true });
  return app.topology("sample", 1).stages;
}

function joinStages() {
  const app = new Pipeline("sample");
  const keyed = app.source("prices", { time: (event) => event.time }).keyBy((event) => event.key);
  const volumes = keyed.map((event) => event.volume);
  volumes.sessionWindow({ gap: "3s", grace: "9s", reduce: (a, b) => a + b }).to("sessions");
  volumes.countWindow({ count: 4, reduce: (a, b) => a + b }).to("counts");
  const bytes = volumes.map((n) => Object.assign(Object.create(null), { a: Buffer.of(n), b: Uint8Array.of(n) }));
  const spelled = (n, kept) => [n, Object.getPrototypeOf(kept), kept.a.toString("hex"), kept.b.join()];
  volumes.joinLatest(bytes, { within: "1m" }, spelled).to("latest");
  volumes.joinWithin(bytes, { within: "9s" }, spelled).to("pairs");
  const timeout = { after: "5s", by: "event", emit: (sum) => sum };
  volumes.mapWithState({ initial: () => 0, update: (n, sum) => ({ state: sum + n }), timeout }).to("timeouts");
  return app.topology("sample", 1).stages;
}

const candleStages = () => builtInStages({ candles: ["2s", "1d"], indicator: ["sma:12", "macd:2:4:3"], fill: ["1"] });

const dirtyStages = () =>
  builtInStages({
    candles: ["2s", "1d"],
    outlierOn: ["recent"],
    volumeMode: ["running"],
    keyTtl: ["1h"],
    idField: ["id"],
    actionField: ["action"],
    volumeOnly: ["text=wild day"],
  });

export const PIPELINES = {
  builtIn: builtInStages,
  library: libraryStages,
  joins: joinStages,
  candles: candleStages,
  dirty: dirtyStages,
  ids: () => builtInStages({ idField: ["id"] }),
};

const MORE_FIELDS = {
  // Some events cancel or correct an earlier one.
  dirty: (i) => (i >= 34 && i % 4 === 2 ? { id: i - 10, action: i % 8 === 2 ? "cancel" : "correct" } : { id: i }),
  // Each four ids have a prefix, a range and a gap. The last events fill those gaps.
  ids: (i) => ({ id: i < 40 ? `${10 + (i >> 2)}-${[1, 2, 5, 6][i % 4]}` : `${i - 30}-3` }),
};

export const eventsFor = (pipeline) => EVENTS.map((event, i) => ({ ...event, ...MORE_FIELDS[pipeline]?.(i) }));

if (process.argv[1] === import.meta.filename) {
  const sample = {};
  for (const name of process.argv.slice(3)) {
    const stages = PIPELINES[name]();
    const store = (sample[name] = emptyStore());
    await runStages(stages, store, { events: eventsFor(name).slice(0, SAMPLED_EVENTS - 9) });
    for (let from = SAMPLED_EVENTS - 9; from < SAMPLED_EVENTS; from += 3) {
      // The last of the events before is left to wait in the merger.
      const hold = EVENTS[from - 2].time;
      await runStages(stages.toReversed(), store, { events: eventsFor(name).slice(from, from + 3), hold });
    }
  }
  writeFileSync(process.argv[2], `${JSON.stringify(sample, null, 2)}\n`);
}
