import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { cliOutput, readResults } from "../support/cli.js";
import { dirtyFeed } from "../support/inputs/dirty-feed.js";
import { Random } from "../support/inputs/random.js";
import { parseJsonLines, toJsonLines } from "../support/json-lines.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { checkCandles, equities, EQUITIES_FILE, referenceFile } from "../support/reference-data.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { STAGES } from "../support/stages.js";
import { candleFlagsOf, CLEANING_FLAGS, DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

async function run(args: string[], stdin?: string) {
  const folder = scratchFolder();
  await cliOutput(["run", ...args, "--out", folder], { stdin, timeoutMs: 150_000 });
  return readResults(folder);
}

describe("the equities with 5% resent, 3% cancelled or corrected up to 15 minutes later, and 10% volume only", () => {
  const feed = dirtyFeed(equities(), new Random(16), { withinMs: 15 * 60_000 });
  const market = { zone: "America/New_York", session: "09:30-16:00", afterClose: "2m" };
  const candles = {
    ...market,
    intervals: ["5s", "1m", "1h", "1d"],
    fill: 3,
    indicators: ["rsi:14", "stoch:14:3:3", "obv"],
  };
  const settings = { ...DEFAULT_SETTINGS, candles, isDirty: true, outlierOn: "recent" } as const;

  async function check(results) {
    const file = join(scratchFolder(), "events.jsonl");
    writeFileSync(file, toJsonLines(feed));
    await checkCandles(file, toJsonLines(results.candles), [...candleFlagsOf(candles), ...CLEANING_FLAGS]);
    assertExact(feed, results, settings);
    expect(results.changes).toHaveLength(equities().length);
  }

  it("in memory", async () => check(await run(["-", ...flagsOf(settings)], toJsonLines(feed))));

  it("through kills and an emptied Redis", async () => {
    const random = new Random(1);
    const pipeline = Pipeline.forThisTest(flagsOf(settings));
    const services = new Map(await Promise.all(STAGES.map(async ({ name }) => [name, await pipeline.start(name)])));
    const victims = ["processor", "windower", ...STAGES.map(({ name }) => name)];
    const size = Math.ceil(feed.length / (victims.length * 2));
    for (let piece = 0; piece * size < feed.length; piece++) {
      await pipeline.publish(feed.slice(piece * size, (piece + 1) * size));
      await sleep(random.integer(0, 400));
      const name = victims[piece / 2];
      if (name) {
        await services.get(name).kill();
        services.set(name, await pipeline.start(name));
      } else if (piece % 4 === 3) {
        expect(await removeRedisKeys(pipeline.prefix)).toBeGreaterThan(0);
      }
    }
    await check(await pipeline.finalResults());
  });
});

describe("Binance's trades, sent twice, give the results of sending them once", () => {
  const file = referenceFile("data/markets/ids_binance_btcusdt_20210108.csv");
  const flags = ["--candles", "10s", "--idle", "off"];
  const count = readFileSync(file, "utf8").trim().split("\n").length - 1;

  async function check({ rejects, ...twice }) {
    const once = await run([file, ...flags]);
    for (const name of ["changes", "windows", "candles", "outliers"]) expect(twice[name], name).toEqual(once[name]);
    expect(twice.stats.at(-1)).toEqual(once.stats[0]);
    expect(rejects.map(({ reason }) => reason)).toEqual(Array(count).fill("duplicate"));
  }

  it("in memory", async () => check(await run([file, file, ...flags, "--id-field", "id"])));

  it("through Kafka, where only produce has the flag", async () => {
    const pipeline = Pipeline.forThisTest(flags);
    await pipeline.start();
    for (let time = 0; time < 2; time++) await pipeline.command(["produce", file, "--id-field", "id"]);
    await check(await pipeline.finalResults());
  });
});

describe("the recent rule", () => {
  const RECENT = ["--outlier-on", "recent", "--emit", "outliers"];

  it("flags three of the equities", async () => {
    const outliers = parseJsonLines(await cliOutput(["run", EQUITIES_FILE, ...RECENT]));
    expect(outliers).toMatchObject(Array(3).fill({ key: "BAC", price: 14.12 }));
  });

  it("finds 99% of the spikes of 2% to 10% that are planted in them, one in 400", async () => {
    const random = new Random(3);
    const spikes = new Set<string>();
    const nameOf = ({ key, time, price }) => `${key} ${time} ${price}`;
    const events = equities().map((event) => {
      if (!random.chance(1 / 400)) return event;
      const rise = random.pick([-1, 1]) * random.pick([0.02, 0.02 + 0.08 * random.fraction()]);
      const spike = { ...event, price: Number((event.price * (1 + rise)).toFixed(4)) };
      spikes.add(nameOf(spike));
      return spike;
    });
    const outliers = parseJsonLines(await cliOutput(["run", "-", ...RECENT], { stdin: toJsonLines(events) }));
    const found = outliers.filter((outlier) => spikes.has(nameOf(outlier))).length;
    console.info(`${found} of ${spikes.size} spikes found, and ${outliers.length - found} other prices flagged`);
    expect(found / spikes.size).toBeGreaterThanOrEqual(0.99);
    expect(outliers.length - found).toBeLessThanOrEqual(3);
  });
});
