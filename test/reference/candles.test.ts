import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { cliOutput } from "../support/cli.js";
import { Random } from "../support/inputs/random.js";
import { parseJsonLines, toJsonLines } from "../support/json-lines.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { checkCandles, equities, EQUITIES_FILE, referenceFile } from "../support/reference-data.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { STAGES } from "../support/stages.js";
import { compareCandles, expectedCandles } from "../support/verifier/candles.js";
import { historiesOf } from "../support/verifier/history.js";
import { candleFlagsOf } from "../support/verifier/settings.js";

const SPY = referenceFile("data/markets/spy_minutes_201103.csv");
const EURUSD = referenceFile("data/markets/eurusd_minutes_201703.csv");

const indicators = "sma:20 ema:12 roc:10 rsi:14 atr:14 macd:12:26:9 bbands:20:2 stoch:14:3:3 obv".split(" ");
const NEW_YORK = { indicators, zone: "America/New_York", intervals: ["1m", "1h", "1d"] };
const EQUITIES = { ...NEW_YORK, session: "09:30-16:00", afterClose: "2m" };
const LONGER = ["5m", "4h", "1d", "1w", "1mo"];

describe.each([
  ["equities", EQUITIES_FILE, EQUITIES],
  ["equities, filled", EQUITIES_FILE, { ...EQUITIES, intervals: ["5s", ...EQUITIES.intervals], fill: 4 }],
  ["bars over a change of clocks", SPY, { ...NEW_YORK, intervals: LONGER, session: "09:30-16:00" }],
  ["bars all day, filled", SPY, { ...NEW_YORK, intervals: ["1m", ...LONGER], fill: 10 }],
  [
    "a currency, with a session over midnight",
    EURUSD,
    { ...NEW_YORK, intervals: ["1m", ...LONGER], session: "17:00-17:00", fill: 2 },
  ],
])("%s", (_, file, settings) => {
  const flags = candleFlagsOf(settings);
  // Only the checker needs to be told.
  const checked = file === SPY ? [...flags, "--bars"] : flags;

  it("through run", async () => {
    await checkCandles(file, await cliOutput(["run", file, "--emit", "candles", ...flags]), checked);
  });

  it("through Kafka", async () => {
    const pipeline = Pipeline.forThisTest(flags);
    await pipeline.start();
    await pipeline.command(["produce", file]);
    await pipeline.flushAndWait();
    await checkCandles(file, await pipeline.command(["consume", "candles", "--exit"]), checked);
  });
});

it("equities that stall, with 2% up to 25 minutes late, through kills and an emptied Redis", async () => {
  const random = new Random(15);
  const events = equities()
    .map((event) => {
      return { event, arrival: event.time + (random.chance(0.02) ? random.integer(1, 25 * 60_000) : 0) };
    })
    .sort((a, b) => a.arrival - b.arrival)
    .map(({ event }) => event);
  const settings = { ...EQUITIES, intervals: ["2s", ...EQUITIES.intervals], fill: 3 };
  const flags = candleFlagsOf(settings);
  const pipeline = Pipeline.forThisTest([...flags, "--idle", "200ms"]);
  const services = Object.fromEntries(
    await Promise.all(STAGES.map(async ({ name }) => [name, await pipeline.start(name)])),
  );

  const victims = STAGES.flatMap(({ name }) => ["windower", name]);
  const size = Math.ceil(events.length / (victims.length * 4));
  for (let piece = 0; piece * size < events.length; piece++) {
    await pipeline.publish(events.slice(piece * size, (piece + 1) * size));
    await sleep(random.integer(0, 400));
    if (piece % 4 === 0) {
      const name = victims[piece / 4];
      await services[name].kill();
      services[name] = await pipeline.start(name);
    } else if (piece % 8 === 1) {
      expect(await removeRedisKeys(pipeline.prefix)).toBeGreaterThan(0);
    } else if (piece % 8 === 6) {
      await pipeline.wait();
      await sleep(3500);
    }
  }
  await pipeline.flushAndWait();

  const file = join(scratchFolder(), "events.jsonl");
  writeFileSync(file, toJsonLines(events));
  const text = await pipeline.command(["consume", "candles", "--exit"]);
  await checkCandles(file, text, flags);
  const [candles, expected] = [parseJsonLines(text), expectedCandles(historiesOf(events), settings).rows];
  expect(compareCandles(expected, candles, await pipeline.read("forming")).slice(0, 5)).toEqual([]);
  expect(candles.filter(({ revision }) => revision > 0).length).toBeGreaterThan(1000);
});
