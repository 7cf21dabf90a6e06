import fc from "fast-check";
import { expect, it } from "vitest";
import { processorStage } from "../../../services/processor/processor.js";
import { rankerStage } from "../../../services/ranker/ranker.js";
import { windowerStage } from "../../../services/windower/windower.js";
import { ROUTED_EVENTS } from "../../../shared/prices/messages/routed-events.js";
import { parseWindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { Random } from "../../support/inputs/random.js";
import { holds } from "../../support/property.js";
import { compare } from "../../support/verifier/compare.js";
import { historiesOf } from "../../support/verifier/history.js";
import { expectedRankings, rankingsShape } from "../../support/verifier/rankings.js";
import { expectedWindows } from "../../support/verifier/windows.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";

/** Each is well over what a shortlist holds. */
const [KEY_COUNT, TERM_COUNT] = [2000, 2500];
const [ROUNDS, EVENTS_PER_ROUND] = [3, 2500];
const WINDOW = "1s";
/** What each sets of the nth event of a round. The rest is random. */
const SCENARIOS = {
  "many ties": (random) => ({ price: random.integer(1, 3) }),
  "a negative mean": (random) => ({ price: random.integer(-9000, 2000) / 100 }),
  "a mean that changes sign": (random, round) => ({ price: random.integer(1, 999) * (-4) ** round }),
  "leaders that all fall": (_random, round, n) => ({
    key: `k${n}`,
    price: round === 1 || (round > 1 && n < 50) ? 2 + n : 1,
  }),
  "a best term that is neither among the dearest nor the commonest": (_random, _round, n) =>
    n < 1900 ? { price: 1, text: `cheap${n % 600}` } : { price: 9, text: `dear${n} ${n < 2498 ? "" : "winner"}` },
};

const OUTLIER_SETTINGS = { outliers: "flag", outlierOn: "price", outlierSigmas: 3, outlierWarmup: 30 };
const processor = processorStage({ ...OUTLIER_SETTINGS, top: 10, stopWords: [] }, {});
const windower = windowerStage({ candles: [], window: [parseWindowSpec(WINDOW)], grace: 0, idle: Infinity }, {});
const ranker = rankerStage({ candles: [], top: 10, minTermCount: 2, shiftBaseline: "events" }, {});

function eventsOfRound(random, round, scenario) {
  const word = () => `w${Math.floor(random.fraction() ** 2 * TERM_COUNT)}`;
  return Array.from({ length: EVENTS_PER_ROUND }, (_, n) => ({
    key: `k${random.integer(1, KEY_COUNT)}`,
    time: round * 1000,
    text: `${word()} ${word()} ${word()}`,
    ...scenario(random, round, n),
  }));
}

it.each(Object.entries(SCENARIOS))(
  "every ranking equals a recomputation at each commit, with %s",
  (_name, scenario) => {
    const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const [random, events] = [new Random(seed), []];
      const runtime = new StrictRuntime([processor, windower, ranker], { seed, roughness: 0.02 });
      for (let round = 0; round < ROUNDS; round++) {
        events.push(...eventsOfRound(random, round, scenario));
        const histories = historiesOf(events);
        const windows = histories.flatMap((history) => expectedWindows(history, WINDOW, "0s").rows);
        const expected = expectedRankings(histories, windows);
        const routed = events
          .slice(-EVENTS_PER_ROUND)
          .map((event) => ({ ...event, volume: 0, group: "", measures: [] }));
        await runtime.put(ROUTED_EVENTS, routed);
        await runtime.flush();
        expect(compare("rankings", rankingsShape, expected, runtime.read("rankings"))).toEqual([]);
      }
    });
    return holds(property, 1);
  },
  120_000,
);
