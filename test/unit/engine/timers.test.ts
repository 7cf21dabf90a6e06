import fc from "fast-check";
import { expect, it } from "vitest";
import { decodePosition, encodePosition } from "../../../shared/engine/kafka/commit/position.js";
import { holds } from "../../support/property.js";
import { IN, jsonCodec, OUT, smallStage } from "../../support/strict/small-stages.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";

/** Each value sets its key's alarm, or removes it. With no `scale`, timers are off. */
const alarms = (scale?: number) =>
  smallStage((context) => {
    const emit = context.emitter(OUT);
    const timer = {
      signature: String(scale),
      dueAt: ({ at, afterMs }) => at + afterMs * scale,
      fire: (key, _, time) => (emit(key, `${key} ${time}`), table.delete(key)),
    };
    const table = context.table({ id: "t", codec: jsonCodec(), timer: scale && timer });
    return {
      step: ({ key, afterMs }) => (afterMs ? table.set(key, { at: context.idleTime, afterMs }) : table.delete(key)),
    };
  });

it("a timer fires once, when it is first due, however it was moved and whatever the settings were", () => {
  const alarm = fc.record({ key: fc.nat(150).map(String), afterMs: fc.oneof(fc.constant(0), fc.nat(300)) });
  const round = fc.record({
    values: fc.array(alarm, { maxLength: 150, size: "max" }),
    scale: fc.constantFrom(1, 1, 1, 3, undefined),
    waitMs: fc.nat(100),
  });
  const property = fc.asyncProperty(fc.array(round, { maxLength: 8 }), fc.nat(), async (rounds, seed) => {
    const runtime = new StrictRuntime([alarms(1)], { seed, partitions: 1, roughness: 0.05 });
    const [model, fired] = [new Map(), []];
    let now = 0;
    for (const { values, scale, waitMs } of [...rounds, { values: [], scale: 1, waitMs: 1000 }]) {
      await runtime.restart([alarms(scale)]);
      await runtime.put(IN, values);
      for (const { key, afterMs } of values) model[afterMs ? "set" : "delete"](key, { at: now, afterMs });
      await runtime.wait(waitMs);
      now += waitMs;
      for (const [key, { at, afterMs }] of model) {
        if (!scale || at + afterMs * scale > now) continue;
        fired.push(`${key} ${now}`);
        model.delete(key);
      }
      if (!scale) expect(runtime.fields).toHaveLength(model.size);
    }
    expect(runtime.read("out").sort()).toEqual(fired.sort());
    expect(runtime.fields).toEqual([]);
  });
  return holds(property, 40);
});

it("a new owner fires ten timers among 100,000 without a scan, and reads little more than those", async () => {
  const runtime = new StrictRuntime([alarms(1)], { partitions: 1, roughness: 0 });
  await runtime.put(
    IN,
    Array.from({ length: 100_000 }, (_, n) => ({ key: `k${n}`, afterMs: 1 + ((n * 7919) % 100_000) })),
  );
  await runtime.restart();
  Object.assign(runtime.seen, { misses: 0, scans: 0, largestCommitBytes: 0 });
  await runtime.wait(10);
  expect(runtime.read("out")).toHaveLength(10);
  expect(runtime.seen.scans).toBe(0);
  expect(runtime.seen.misses).toBeLessThan(40);
  expect(runtime.seen.largestCommitBytes).toBeLessThan(4000);
});

it("postponing a timer writes only the key's value, and removing the key leaves nothing", async () => {
  const runtime = new StrictRuntime([alarms(1)], { partitions: 1, roughness: 0 });
  const keys = Array.from({ length: 50 }, (_, n) => `key ${n}`);
  await runtime.put(
    IN,
    keys.map((key) => ({ key, afterMs: 1000 })),
  );
  runtime.seen.largestCommitBytes = 0;
  await runtime.put(IN, [{ key: keys[0], afterMs: 2000 }]);
  expect(runtime.seen.largestCommitBytes).toBe(new Map(runtime.fields).get("tkey 0").length);
  await runtime.put(
    IN,
    keys.map((key) => ({ key })),
  );
  expect(runtime.fields).toEqual([]);
});

it("an index is not trusted after a commit by release 0.1.0, which does not keep it up", () => {
  const stored = encodePosition({ commit: "ours", task: { idleTime: 5, signatures: { w: "3/1", "@w": "2000" } } });
  const afterRelease = Buffer.from(stored.toString().replace('"commit":"ours"', '"commit":"theirs"'));
  expect(decodePosition(stored, "").task).toEqual({ idleTime: 5, signatures: { w: "3/1", "@w": "2000" } });
  expect(decodePosition(afterRelease, "").task.signatures).toEqual({ w: "3/1", "@w": "" });
});
