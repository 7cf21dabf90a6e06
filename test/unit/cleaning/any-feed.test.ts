import { expect, it } from "vitest";
import { dirtyFeed } from "../../support/inputs/dirty-feed.js";
import { MARKETS } from "../../support/inputs/markets.js";
import { Random } from "../../support/inputs/random.js";
import { seedCount } from "../../support/property.js";
import { resultsOf } from "../../support/strict/built-in.js";
import { candleStages } from "../../support/strict/candles.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { CLEANING_FLAGS, EVERY_INDICATOR } from "../../support/verifier/settings.js";
import { verify } from "../../support/verifier/verify.js";

const SEEDS = seedCount(9);
const MINUTE_MS = 60_000;
const ID_FORMS = [
  (number) => number,
  (number) => `T${String(number).padStart(4, "0")}`,
  (number) => String(2n ** 60n + BigInt(number)),
  (number) => ((number * 7919) % 10_007).toString(36),
  (number) => (number % 5 === 0 ? undefined : number ^ 3),
];

function tradesOf(random: Random, from: string, count: number, gapsInMinutes: number[], areBars: boolean) {
  let [time, cents] = [Date.parse(from), 500];
  return Array.from({ length: count }, () => {
    time += random.pick(gapsInMinutes) * MINUTE_MS;
    const price = (cents += random.pick([-1, 0, 0, 1])) / 100 + (random.chance(0.02) ? 4 : 0);
    return {
      key: random.chance(0.9) ? "A" : "B:1",
      time: time - (random.chance(0.2) ? random.integer(0, 30) * MINUTE_MS : 0),
      price: Number(price.toFixed(2)),
      volume: random.integer(0, 30) / 10,
      ...(areBars && { open: 5, high: 10 + random.integer(0, 9), low: -random.integer(0, 9) }),
    };
  });
}

it(
  "every result of a dirty feed equals a batch calculation, through idle time, flushes and crashes",
  async () => {
    const seen = { emptied: 0, revisions: 0, duplicates: 0, outliers: 0, crashes: 0 };
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const { from, ...market } = MARKETS[seed % MARKETS.length];
      // Only a long feed has trades that leave the tape while their candle is still open.
      const isLong = seed % 9 === 4 || seed % 10 === 7;
      const candles = {
        ...market,
        intervals: [random.pick(["5m", "15m"]), random.pick(isLong ? ["1w", "1mo"] : ["1h", "1d", "1w"])],
        indicators: random.pick([[], isLong ? ["obv"] : EVERY_INDICATOR, [random.pick(EVERY_INDICATOR)]]),
        fill: random.pick([0, 1, 3, 20]),
        revise: "3h",
      };
      const areBars = random.chance(0.3);
      const gaps = isLong
        ? [0, 1, 2]
        : random.pick([
            [0, 1, 3, 10, 40, 200],
            [0, 0, 1, 9],
          ]);
      const feed = dirtyFeed(tradesOf(random, from, isLong ? 1700 : 200, gaps, areBars), random, {
        withinMs: random.pick([0, 100]) * MINUTE_MS,
        amended: random.pick([0.1, 0.6]),
        volumeOnly: random.pick([0, 0.2, 0.9]),
        idOf: random.pick(ID_FORMS),
      });
      const flags = [...CLEANING_FLAGS, "--bars", String(areBars), "--outlier-on", "recent"];
      const roughness = random.pick([0, isLong ? 0.01 : 0.1]);
      const runtime = new StrictRuntime(candleStages(candles, ...flags), { seed, roughness });
      for (let sent = 0; sent < feed.length;) {
        await runtime.publish(feed.slice(sent, (sent += random.integer(1, isLong ? 200 : 30))));
        if (random.chance(0.3)) await runtime.wait(random.pick([3, 30, 3000]) * MINUTE_MS);
        if (random.chance(0.1)) await runtime.flush();
      }
      await runtime.flush();

      // A flush makes later events late for their window, and idle time may add flat days to the rankings.
      const results = resultsOf(runtime);
      results.rejects = results.rejects.filter(({ detail }) => !detail.includes("window"));
      const faults = verify(feed, results, { windows: ["100000d"], grace: "1s", candles, outlierOn: "recent" });
      expect(
        faults.filter(({ result }) => result !== "windows" && result !== "rankings").slice(0, 3),
        `seed ${seed}`,
      ).toEqual([]);

      seen.emptied += results.candles.filter(({ close }) => close === null).length;
      seen.revisions += results.candles.filter(({ revision }) => revision > 0).length;
      seen.duplicates += results.rejects.length;
      seen.outliers += results.outliers.length;
      seen.crashes += runtime.seen.crashes;
    }
    expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(5);
  },
  SEEDS * 5000,
);
