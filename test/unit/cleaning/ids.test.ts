import { expect, it } from "vitest";
import { extend, holds } from "../../../services/processor/ids/chunk.js";
import { atSecond } from "../../support/inputs/notation.js";
import { Random } from "../../support/inputs/random.js";
import { seedCount } from "../../support/property.js";
import { fed, FedRuntime } from "../../support/strict/feeding.js";

const SEEDS = seedCount(6);
const QUIET = "--window 100000d --outlier-sigmas 1000";
const trade = (second: number, more) => ({ key: "A", time: atSecond(second), price: 1, ...more });
const idBytes = (runtime) =>
  runtime.fields.reduce((sum, [name, value]) => sum + (/^[irl]/.test(name) ? name.length + value.length : 0), 0);

/** Each gives the id of a key's trade from its number. No two numbers have the same id. */
const ID_FORMS = [
  (n) => n,
  (n) => n * 37 + (n % 5),
  (n) => n ^ 5,
  (n) => ((n * 7919) % 100_003).toString(36),
  (n) => (n < 1300 ? 1e6 + n : n),
  (n) => [n, `a${n}`, `0${n}`][n % 3],
];

it(
  "remembers an id for --revise and among the last 1,000, and forgets it soon after both",
  { timeout: SEEDS * 5000 },
  async () => {
    const seen = { duplicates: 0, forgotten: 0 };
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const idOf = ID_FORMS[seed % ID_FORMS.length];
      const [perSecond, reviseSeconds] = [random.pick([1, 12]), 100];
      const [events, used, kept] = [[], new Set(), []];
      for (let n = 0; n < 2400; n++) {
        const add = (own: number, isNew: boolean) => {
          events.push(trade(n / perSecond, { id: idOf(own), price: events.length + 1 }));
          if (isNew) kept.push(events.length);
        };
        add(n, true);
        // A run needs rising ids, so most of the feed has no repeats.
        if (n % 400 < 300 || !random.chance(0.3)) continue;
        const remembered = Math.max(900, reviseSeconds * perSecond);
        const back = random.integer(0, n);
        if (used.has(n - back) || (back > remembered && back < 1.5 * remembered)) continue;
        if (back > remembered) used.add(n - back);
        seen[back > remembered ? "forgotten" : "duplicates"]++;
        add(n - back, back > remembered);
      }
      const runtime = new FedRuntime(`--id-field id --revise ${reviseSeconds}s ${QUIET}`, { seed, roughness: 0.01 });
      for (let at = 0; at < events.length; at += 150) await runtime.feed(...events.slice(at, at + 150));
      expect(
        runtime.read("changes").map(({ price }) => price),
        `seed ${seed}`,
      ).toEqual(kept);
      expect(runtime.reasons).toEqual(Array(events.length - kept.length).fill("duplicate"));
    }
    expect(Math.min(seen.duplicates, seen.forgotten)).toBeGreaterThan(20);
  },
);

it("a chunk holds its ranges and single ids, and nothing between or beside them", () => {
  const all = Array.from({ length: 40 }, (_, n) => n);
  for (let seed = 0; seed < 200; seed++) {
    const random = new Random(seed);
    const numbers = all.slice(1, -1).filter(() => random.chance(0.6));
    const chunk = { prefix: "", newest: 0, count: 0, last: numbers[0], steps: [] };
    for (const number of numbers.slice(1)) extend(chunk, number);
    expect(all.filter((number) => holds(chunk, number))).toEqual(numbers);
  }
});

it("the thousandth id back is remembered, however old it is", async () => {
  for (const idOf of [(n) => n, (n) => -n]) {
    const events = Array.from({ length: 1500 }, (_, n) => trade(n, { id: idOf(n) }));
    const runtime = await fed(`--id-field id --revise 0s ${QUIET}`, [...events, trade(9000, { id: idOf(500) })], {
      roughness: 0,
    });
    expect(runtime.reasons).toEqual(["duplicate"]);
  }
});

it.each([
  ["ten a second", 0.1, (n) => 553_287_559 + n],
  ["one an hour", 3600, (n) => n],
  ["above 2^53", 0.1, (n) => String(2n ** 61n + BigInt(n))],
])("consecutive ids take under 1 KB a key: %s", async (_, secondsApart, idOf) => {
  const events = Array.from({ length: 4000 }, (_, n) => trade(n * secondsApart, { id: idOf(n) }));
  const bytes = idBytes(await fed(`--id-field id --revise 5m ${QUIET}`, events, { roughness: 0 }));
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(500);
});

it("compares ids as text, within a key", async () => {
  const ids = [1, "1", "01", "9007199254740992", "9007199254740993", "\ud800", "\ud801"];
  const runtime = await fed("--id-field id", [...ids.map((id) => trade(1, { id })), trade(1, { key: "B", id: 1 })]);
  expect(runtime.read("rejects")).toMatchObject([{ detail: "the id 1 was seen before" }]);
});

it("keeps the parts of a compound id apart, and never takes an event that lacks one for a duplicate", async () => {
  const parts = [["a", 12], ["a1", 2], ["b", 12], ["a", "12"], ["c"], ["c"]];
  const events = parts.map(([venue, id]) => trade(1, { venue, id }));
  const runtime = await fed("--id-field id --id-field venue", events, { commitsAtWill: false });
  expect(runtime.reasons).toEqual(["duplicate"]);
  expect(runtime.warnings).toEqual([expect.stringContaining("has no id")]);
});

it("does not use a field named id unasked, and then stores nothing for it", async () => {
  const runtime = await fed("--window 1m", [trade(1, { id: 1 }), trade(2, { id: 1 })]);
  expect([runtime.read("changes").length, idBytes(runtime)]).toEqual([2, 0]);
});

it("takes the ids of US stocks as new on each day and each exchange", async () => {
  const polygon = (day: number, x: number, trfi?: number) => ({
    ev: "T",
    sym: "A",
    i: "1",
    x,
    trfi,
    p: 1,
    t: atSecond(day * 86_400),
  });
  const trades = [polygon(0, 4, 201), polygon(0, 4, 202), polygon(0, 11), polygon(1, 11), polygon(1, 11)];
  expect((await fed("--feed polygon", trades)).reasons).toEqual(["duplicate"]);
});
