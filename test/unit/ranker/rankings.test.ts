import fc from "fast-check";
import { expect, it } from "vitest";
import { processorStage } from "../../../services/processor/processor.js";
import { rankerStage } from "../../../services/ranker/ranker.js";
import { windowerStage } from "../../../services/windower/windower.js";
import { ByteReader } from "../../../shared/bytes/byte-reader.js";
import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { PARTIALS } from "../../../shared/prices/messages/partials.js";
import { MemoryRuntime } from "../../../shared/engine/memory/memory-runtime.js";
import { parseWindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { Random } from "../../support/inputs/random.js";
import { holds } from "../../support/property.js";
import { compare } from "../../support/verifier/compare.js";
import { historiesOf } from "../../support/verifier/history.js";
import { expectedRankings, rankingsShape } from "../../support/verifier/rankings.js";
import { expectedWindows } from "../../support/verifier/windows.js";
import { RoughRuntime } from "../operators/rough-runtime.js";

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
const windower = windowerStage({ window: [parseWindowSpec(WINDOW)], grace: 0, idle: Infinity }, {});
const ranker = rankerStage({ top: 10, minTermCount: 2, shiftBaseline: "events" }, {});

function eventsOfRound(random, round, scenario) {
  const word = () => `w${Math.floor(random.fraction() ** 2 * TERM_COUNT)}`;
  return Array.from({ length: EVENTS_PER_ROUND }, (_, n) => ({
    key: `k${random.integer(1, KEY_COUNT)}`,
    time: round * 1000,
    text: `${word()} ${word()} ${word()}`,
    ...scenario(random, round, n),
  }));
}

function encoded(partial) {
  const writer = new ByteWriter();
  PARTIALS.codec.write(writer, partial);
  return Buffer.from(writer.written());
}

/** The stages in memory, and beside them a second ranker that is interrupted, evicted and crashed. */
function rankers(seed) {
  const partials = [];
  const tap = { input: PARTIALS, open: () => ({ step: (partial) => partials.push(encoded(partial)) }) };
  const memory = new MemoryRuntime([{ ...processor, input: { kind: "source" } }, windower, ranker, tap], () => {});
  const rough = new RoughRuntime(seed, 0.02);
  const decoding = {
    ...ranker,
    open(context) {
      const task = ranker.open(context);
      const decoded = (bytes) => PARTIALS.codec.read(new ByteReader(bytes));
      return { ...task, preload: (bytes) => task.preload(decoded(bytes)), step: (bytes) => task.step(decoded(bytes)) };
    },
  };
  return async (events) => {
    await memory.send(events.map((event) => ({ ...event, volume: 0, group: "", measures: [] })));
    await memory.flush();
    await rough.step(decoding, partials.splice(0));
    return [[...memory.newest("rankings")].map((json) => JSON.parse(json)), rough.results.rankings];
  };
}

it.each(Object.entries(SCENARIOS))(
  "every ranking equals a recomputation at each commit, with %s",
  (_name, scenario) => {
    const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const [random, rank, events] = [new Random(seed), rankers(seed), []];
      for (let round = 0; round < ROUNDS; round++) {
        events.push(...eventsOfRound(random, round, scenario));
        const histories = historiesOf(events);
        const windows = histories.flatMap((history) => expectedWindows(history, WINDOW, "0s").rows);
        const expected = expectedRankings(histories, windows);
        for (const actual of await rank(events.slice(-EVENTS_PER_ROUND))) {
          expect(compare("rankings", rankingsShape, expected, actual)).toEqual([]);
        }
      }
    });
    return holds(property, 1);
  },
  120_000,
);
