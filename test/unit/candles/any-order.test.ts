import { expect, it } from "vitest";
import { MARKETS } from "../../support/inputs/markets.js";
import { Random } from "../../support/inputs/random.js";
import { seedCount } from "../../support/property.js";
import { resultsOf } from "../../support/strict/built-in.js";
import { candleStages } from "../../support/strict/candles.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { compareCandles, expectedCandles, newestCandles } from "../../support/verifier/candles.js";
import { compare } from "../../support/verifier/compare.js";
import { historiesOf } from "../../support/verifier/history.js";
import { expectedDayRankings, rankingsShape } from "../../support/verifier/rankings.js";
import { durationMs, EVERY_INDICATOR } from "../../support/verifier/settings.js";

const SEEDS = seedCount(18);
const MINUTE_MS = 60_000;

/** Trades with gaps of any length. Some come late, and a few of those too late. */
function tradesOf(random: Random, from: string, reviseMs: number, areBars: boolean) {
  let time = Date.parse(from);
  const trades = Array.from({ length: 150 }, () => {
    time += random.pick([0, 1, 3, 3, 10, 10, 40, 200, random.chance(0.1) ? 9000 : 0]) * MINUTE_MS;
    const price = random.integer(-2, 12) / 4;
    const bar = {
      open: price + random.pick([-0.1, 0.1]),
      high: price + random.integer(1, 9),
      low: price - random.integer(1, 9),
    };
    const trade = {
      key: random.pick(["A", "A", "B:1"]),
      time,
      price,
      volume: random.integer(0, 30) / 10,
      ...(areBars && bar),
    };
    return { trade, arrival: time + (random.chance(0.35) ? random.fraction() * reviseMs * 1.3 : 0) };
  });
  return trades.sort((a, b) => a.arrival - b.arrival).map(({ trade }) => trade);
}

it(
  "candles equal a batch calculation, in any order and through idle time, flushes and crashes",
  async () => {
    const seen = { revisions: 0, flats: 0, late: 0, crashes: 0 };
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const { from, ...market } = MARKETS[seed % MARKETS.length];
      const candles = {
        ...market,
        intervals: [random.pick(["5m", "15m"]), random.pick(["1h", "1d", "1d", "1w", "1mo"])],
        indicators: random.pick([[], EVERY_INDICATOR, [random.pick(EVERY_INDICATOR)], ["sma:19"]]),
        fill: random.pick([0, 1, 3, 20]),
        revise: random.pick(["30m", "5h", "20d"]),
      };
      const areBars = random.chance(0.3);
      const trades = tradesOf(random, from, durationMs(candles.revise), areBars);
      const runtime = new StrictRuntime(candleStages(candles, "--bars", String(areBars)), {
        seed,
        roughness: random.pick([0, 0.1]),
      });
      for (let sent = 0; sent < trades.length;) {
        await runtime.publish(trades.slice(sent, (sent += random.integer(1, 30))));
        if (random.chance(0.3)) await runtime.wait(random.pick([3, 30, 3000]) * MINUTE_MS);
        if (random.chance(0.1)) await runtime.flush();
      }
      await runtime.flush();

      const results = resultsOf(runtime);
      const expected = expectedCandles(historiesOf(trades), candles);
      const faults = compareCandles(expected.rows, results.candles, results.forming);
      if (candles.intervals.includes("1d")) {
        // From the candles just checked, since idle time may have added flat days to them.
        const days = newestCandles(results.candles).filter(({ interval }) => interval === "1d");
        const rankings = results.rankings.filter(({ ranking }) => ranking.startsWith("day-"));
        faults.push(...compare("rankings", rankingsShape, expectedDayRankings(days), rankings));
      }
      expect(faults.slice(0, 3), `seed ${seed}`).toEqual([]);
      const late = results.rejects.filter(({ detail }) => detail.includes("candle"));
      expect(late.length, `seed ${seed}`).toBe(expected.late);

      seen.revisions += results.candles.filter(({ revision }) => revision > 0).length;
      seen.flats += results.candles.filter(({ count }) => count === 0).length;
      seen.late += late.length;
      seen.crashes += runtime.seen.crashes;
    }
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
  },
  SEEDS * 2000,
);
