import { expect, it } from "vitest";
import { forgetRequest, ROUTED_EVENTS } from "../../../shared/prices/messages/routed-events.js";
import { CacheBudget } from "../../../shared/engine/state/cache-budget.js";
import { CachedTable } from "../../../shared/engine/state/cached-table.js";
import { atSecond } from "../../support/inputs/notation.js";
import { Random } from "../../support/inputs/random.js";
import { seedCount } from "../../support/property.js";
import { resultsOf } from "../../support/strict/built-in.js";
import { FedRuntime } from "../../support/strict/feeding.js";
import { flagsOf } from "../../support/verifier/settings.js";
import { verify } from "../../support/verifier/verify.js";

const SEEDS = seedCount(3);
const trade = (key: string, second: number, price: number, more = {}) => ({
  key,
  time: atSecond(second),
  price,
  volume: 1,
  ...more,
});
const keysIn = (rows) => rows.map(({ key }) => key).sort();
const rankedKeys = (runtime) => new Set(runtime.read("rankings").flatMap(({ top }) => keysIn(top)));

it(
  "keys that never return leave nothing behind, and all their results are written",
  { timeout: SEEDS * 10_000 },
  async () => {
    const candles = { intervals: ["1s", "1d"], indicators: ["sma:3"], fill: 1 };
    const settings = { windows: ["30s/1s"], grace: "1s", candles, isDirty: true, outlierOn: "recent" } as const;
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const runtime = new FedRuntime(`${flagsOf(settings).join(" ")} --key-ttl 10s`, { seed, roughness: 0.03 });
      const [events, fieldCounts] = [[], []];
      for (let round = 0; round < 8; round++) {
        const own = Array.from({ length: 160 }, (_, i) =>
          trade(`K${round}:${i % 3}`, round * 100 + i / 4, random.integer(10, 20), { id: `${i}x` }),
        );
        events.push(...own);
        await runtime.feed(...own);
        await runtime.wait(6000);
        fieldCounts.push(runtime.fields.length);
        expect(new Set(keysIn(runtime.read("stats")).map((key) => key[1]))).toEqual(new Set([String(round)]));
      }
      expect(Math.max(...fieldCounts)).toBeLessThan(fieldCounts[0] * 1.3);

      await runtime.wait(6000);
      const faults = verify(events, resultsOf(runtime), settings);
      expect(faults.filter(({ result }) => !["stats", "forming", "rankings"].includes(result)).slice(0, 3)).toEqual([]);
      expect([...runtime.read("stats"), ...runtime.read("forming"), ...rankedKeys(runtime)]).toEqual([]);
      // What is left belongs to no key: the ranker's totals, and each partition's candle settings.
      expect(runtime.fields.map(([name]) => name).filter((name) => !/^(o|g\*|\/candles\/s\d+)$/.test(name))).toEqual(
        [],
      );
    }
  },
);

it("a key that returns is new, and its groups keep their totals", async () => {
  const runtime = new FedRuntime("--key-ttl 1m --id-field id --window 1m");
  await runtime.feed(trade("A", 100, 10, { id: 1 }));
  await runtime.wait(60_000);
  await runtime.feed(trade("A", 1, 20, { id: 1 }));
  expect(runtime.read("changes")).toMatchObject([{ previous: null }, { previous: null, price: 20 }]);
  expect(runtime.read("stats")).toMatchObject([{ count: 1 }]);
  expect(runtime.read("groups")).toMatchObject([{ count: 2, sum: 30 }]);
  expect(runtime.reasons).toEqual([]);
});

it("any event keeps its key, even a duplicate or one with no price", async () => {
  const runtime = new FedRuntime("--key-ttl 1m --id-field id");
  await runtime.feed(...["A", "B", "C"].map((key) => trade(key, 1, 10, { id: 1 })));
  await runtime.wait(40_000);
  await runtime.feed(trade("A", 1, 10, { id: 1 }), trade("B", 2, null, { id: 2 }));
  await runtime.wait(40_000);
  expect(keysIn(runtime.read("stats"))).toEqual(["A", "B"]);
});

it("the time to live can be turned on and off for keys that exist", async () => {
  const stagesWith = (flags: string) => new FedRuntime(flags).graph;
  const runtime = new FedRuntime("--idle off");
  await runtime.feed(trade("old", 1, 10));
  await runtime.wait(50_000);
  await runtime.feed(trade("new", 1, 10));
  expect(runtime.fields.filter(([name]) => name.startsWith("@"))).toEqual([]);
  await runtime.restart(stagesWith("--idle off --key-ttl 1m"));
  await runtime.wait(20_000);
  expect(keysIn(runtime.read("stats"))).toEqual(["new"]);
  await runtime.restart(stagesWith("--idle off"));
  await runtime.wait(600_000);
  expect(keysIn(runtime.read("stats"))).toEqual(["new"]);
});

it("a request forgets its key at once, and no other", async () => {
  const runtime = new FedRuntime("--candles 1d --idle off");
  await runtime.feed(...["A", "B"].flatMap((key) => [trade(key, 1, 10), trade(key, 2, 11), trade(key, 5, 12)]));
  await runtime.put(ROUTED_EVENTS, ["A", "unknown"].map(forgetRequest));
  expect(runtime.read("candles")).toMatchObject([{ key: "A", count: 3 }]);
  expect(runtime.read("windows").findLast(({ key }) => key === "A")).toMatchObject({ end: atSecond(8) });
  expect([keysIn(runtime.read("stats")), keysIn(runtime.read("forming")), [...rankedKeys(runtime)]]).toEqual([
    ["B"],
    ["B"],
    ["B"],
  ]);
});

it("deleted keys leave the cache of a table that was taken over", async () => {
  const budget = new CacheBudget(Infinity);
  const codec = { write: (writer, value) => writer.number(value), read: (reader) => reader.number() };
  const source = { name: "a store", read: async (fields) => fields.map(() => null) };
  const table = new CachedTable("t", { codec }, { budget, source, isEmpty: false });
  table.preload("absent");
  await table.loadWanted();
  table.set("present", 1);
  for (const key of ["absent", "present"]) table.delete(key);
  for (let commit = 0; commit < 2; commit++) {
    await table.loadUnread();
    table.takeChanges({ put() {}, remove() {} }).onStored();
    budget.openCommit++;
  }
  expect(budget.usedBytes).toBe(0);
});
