// Inputs on which stream engines are known to go wrong. The cases about silence are in idle-keys.test.ts,
// and the one about a crash is in recovery.test.ts.
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { keyedMessages } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { flagsOf } from "../support/verifier/settings.js";

const pipeline = new Pipeline(flagsOf({ windows: ["10s"], grace: "0s" }));
// Enough keys that some share a partition with the fast one.
const SLOW_KEYS = [..."BCDEFGHIJKLM"];
let up, windowsBeforeFlush, results;

const firstWindows = (key) => results.windows.filter((row) => row.key === key && row.start === atSecond(0));
const statsOf = (key) => results.stats.findLast((row) => row.key === key);
const rejectsFor = (reason) => results.rejects.filter((row) => row.reason === reason);

beforeAll(async () => {
  up = await pipeline.start();
  await pipeline.publish(eventsOf("alone", "10@1 11@25"));
  await pipeline.wait();
  windowsBeforeFlush = await pipeline.read("windows");

  const tomorrow = { key: "future", price: 99, time: Date.now() + 86_400_000 };
  await pipeline.publishRaw([
    ...keyedMessages([
      ...eventsOf("fast", "10@100"),
      ...SLOW_KEYS.flatMap((key) => eventsOf(key, "5@3 7@4")),
      ...eventsOf("future", "10@1 12@2").toSpliced(1, 0, tomorrow),
      ...eventsOf("latest", "12@5 10@2"),
      ...eventsOf("late", "10@1 11@25 9@2"),
    ]),
    ...keyedMessages(eventsOf("broken", "10@1 12@2")).toSpliced(1, 0, { key: "broken", value: '{"price":' }),
    { value: "" },
  ]);
  await pipeline.publish(eventsOf("aborted", "99@1"), { transaction: "abort" });
  await pipeline.publish(eventsOf("aborted", "10@2"), { transaction: "commit" });
  results = await pipeline.finalResults();
}, 90_000);

afterAll(() => pipeline.remove(), 30_000);

describe("through Kafka", () => {
  it("empty partitions do not hold up a window", () => {
    expect(windowsBeforeFlush).toMatchObject([{ key: "alone", start: atSecond(0), end: atSecond(10), count: 1 }]);
  });

  it("a fast key does not make a slow key late", () => {
    for (const key of SLOW_KEYS) expect(firstWindows(key), key).toMatchObject([{ count: 2, mean: 6 }]);
  });

  it("a time in the future is rejected, and later events count", () => {
    expect(rejectsFor("future")).toHaveLength(1);
    expect(firstWindows("future")).toMatchObject([{ count: 2, mean: 11 }]);
  });

  it("the latest price follows event time, not arrival", () => {
    expect(firstWindows("latest")).toMatchObject([{ open: 10, close: 12 }]);
    expect(statsOf("latest")).toMatchObject({ last: 12 });
  });

  it("a late event is reported, and counts in the statistics", () => {
    expect(rejectsFor("late")).toHaveLength(1);
    expect(firstWindows("late")).toMatchObject([{ count: 1, mean: 10 }]);
    expect(statsOf("late")).toMatchObject({ count: 3, min: 9 });
  });

  it("a bad message is rejected, and the next one counts", () => {
    expect(rejectsFor("invalid-json")).toMatchObject([{ raw: '{"price":' }]);
    expect(firstWindows("broken")).toMatchObject([{ count: 2, mean: 11 }]);
  });

  it("an aborted event counts nowhere", () => {
    expect(statsOf("aborted")).toMatchObject({ count: 1, max: 10 });
  });

  it("nothing else is rejected", () => {
    expect(results.rejects.map((row) => row.reason).sort()).toEqual(["future", "invalid-json", "late"]);
  });
});

describe("up", { timeout: 30_000 }, () => {
  it("counts each input once in /metrics", async () => {
    const totals = await Promise.all(["valid", "blank", "rejected"].map((outcome) => up.eventsTotal(outcome)));
    expect(totals).toEqual([13 + 2 * SLOW_KEYS.length, 1, 2]);
  });

  it.each(["/healthz", "/readyz"])("answers %s", async (path) => {
    expect((await up.get(path)).status).toBe(200);
  });

  it("exits 0 on SIGTERM", async () => {
    expect((await up.stop(15_000)).code).toBe(0);
  });
});
