// The fast paths of the processor, the windower and the candles, which take a run at a time, against their plain steps.
import fc from "fast-check";
import { expect, it, onTestFinished, vi } from "vitest";
import { pricePipeline } from "../../../services/cli/pipeline.js";
import { PIPELINE_SETTINGS } from "../../../services/cli/settings/pipeline-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { OrdinaryRuns } from "../../../services/processor/ordinary-runs.js";
import { RunTotals } from "../../../services/windower/candles/run-totals.js";
import { Sums } from "../../../shared/exact/sums.js";
import { ROUTED_EVENTS } from "../../../shared/prices/messages/routed-events.js";
import { Random } from "../../support/inputs/random.js";
import { holds, seedCount } from "../../support/property.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { newestCandles } from "../../support/verifier/candles.js";
import { RESULT_NAMES } from "../../support/verifier/verify.js";

const ODD_PRICES = [NaN, 0, -3.5, 1e-10, 0.1 + 0.2, 1e15, 12.345678, 94_906_265, 1e300];
const ODD_VOLUMES = [0, 0.1, 1e-8, 1 / 3, 2 ** 53, 1e14];

/** Walks in which `oddness` is the chance of each thing that a fast path must leave. */
function eventsOf(random: Random, oddness: number) {
  const walks = ["A", "é", 'a "b"'].map((key) => ({
    key,
    scale: random.pick([0, 2, 2, 5, 8]),
    units: random.pick([3, 10_000, 4_000_000, 94_906_200, 1e10]),
    time: 1_700_000_000_000,
    hasIds: random.chance(0.5),
    id: 0,
  }));
  const odd = (rare, usual) => (random.chance(oddness) ? rare : usual);
  return Array.from({ length: 400 }, () => {
    const walk = random.pick(walks);
    walk.units += odd(random.integer(-300, 300), random.integer(-2, 2));
    walk.time += odd(random.integer(0, 20_000), random.pick([0, 1, 50, 250]));
    return {
      key: walk.key,
      time: walk.time - odd(random.integer(1, 3000), 0),
      price: odd(random.pick(ODD_PRICES), Number(`${walk.units}e-${walk.scale}`)),
      volume: odd(random.pick(ODD_VOLUMES), random.integer(1, 500)),
      text: "",
      group: "",
      measures: [],
      id: walk.hasIds
        ? odd(random.pick([undefined, random.integer(0, walk.id + 9)]), (walk.id += random.pick([1, 1, 3])))
        : undefined,
      provenance: odd({ aheadMs: random.pick([3, 1000, 1001, 9000]) }, undefined),
    };
  });
}

/** Only the order of one key's results, for one window spec, is promised. */
const inFixedOrder = (rows) => {
  const place = (row) => `${row.key ?? row.group ?? row.ranking ?? row.raw} ${row.window ?? row.detail}`;
  return rows.toSorted((a, b) => place(a).localeCompare(place(b)));
};

async function resultsOf(events, flags, options) {
  const runtime = new StrictRuntime(pricePipeline(readSettings(PIPELINE_SETTINGS, flags)), options);
  runtime.setBroadcast("reference", "A", "letters");
  for (let at = 0; at < events.length; at += 100) await runtime.put(ROUTED_EVENTS, events.slice(at, at + 100));
  await runtime.flush();
  const progress = runtime.checkpoints.map(({ newest }) => newest?.time);
  // How often a candle is revised depends on the commits.
  const candles = newestCandles(runtime.read("candles")).map((row) => JSON.stringify({ ...row, revision: 0 }));
  return [progress, candles.sort(), RESULT_NAMES.map((name) => inFixedOrder(runtime.read(name)))];
}

const SEEDS = seedCount(30);
const TIMEOUT = { timeout: SEEDS * 2000 };

it(
  "gives the same results for runs as for single values, also through interruptions and crashes",
  TIMEOUT,
  async () => {
    const taken = vi.spyOn(OrdinaryRuns.prototype, "take");
    const summed = vi.spyOn(Sums.prototype, "addScaled");
    const totalled = vi.spyOn(RunTotals.prototype, "addTo");
    onTestFinished(() => void vi.restoreAllMocks());
    const settings = fc.record({
      window: fc.constantFrom(["3s/1s"], ["20s/500ms", "1500ms/300ms"]),
      candles: fc.constantFrom([], ["2s"], ["7s", "1d"]),
      revise: fc.constantFrom(["0s"], ["1h"]),
      // The walks start at 22:13:20.
      session: fc.constantFrom([], ["20:00-22:14,22:15-23:00"]),
      afterClose: fc.constantFrom(["0s"], ["3s"]),
      grace: fc.constantFrom(["0s"], ["1s"]),
      outliers: fc.constantFrom(["flag"], ["drop"]),
      outlierOn: fc.constantFrom(["price"], ["price"], ["recent"], ["recent"], ["change"]),
      outlierWarmup: fc.constantFrom(["3"], ["30"]),
    });
    await holds(
      fc.asyncProperty(fc.nat(), fc.constantFrom(0, 0.004, 0.05), settings, async (seed, oddness, given) => {
        const [events, flags] = [eventsOf(new Random(seed), oddness), new Map(Object.entries(given))];
        expect(await resultsOf(events, flags, { seed, roughness: 0.05, runShare: 1 })).toEqual(
          await resultsOf(events, flags, { seed, roughness: 0, runShare: 0 }),
        );
      }),
      SEEDS,
    );
    expect(taken.mock.results.filter(({ value }) => value).length).toBeGreaterThan(SEEDS * 5);
    expect(summed.mock.calls.length).toBeGreaterThan(SEEDS * 50);
    expect(totalled.mock.calls.length).toBeGreaterThan(SEEDS * 5);
  },
);
