import fc from "fast-check";
import { expect, it } from "vitest";
import { jsonResult } from "../../../shared/engine/stage/topics.js";
import { holds } from "../../support/property.js";
import { IN, jsonCodec, OUT, smallStage } from "../../support/strict/small-stages.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";

const NEWEST = jsonResult("newest", { compacted: true });
const byKey = (rows) => rows.toSorted((a, b) => a.key.localeCompare(b.key));

/** It writes without reading first, and mirrors its table to a compacted result. */
const store = smallStage(
  (context) => {
    const [emit, mirror] = [context.emitter(OUT), context.emitter(NEWEST)];
    const table = context.table({
      id: "t",
      codec: jsonCodec(),
      beforeCommit: (key, text) => mirror(key, text === undefined ? null : { key, length: text.length }),
    });
    return {
      step({ key, action, length }) {
        if (action === "set") table.set(key, "x".repeat(length));
        else if (action === "delete") table.delete(key);
        else emit(key, { key, length: table.get(key)?.length ?? -1 });
      },
    };
  },
  [OUT, NEWEST],
);

it("a table acts like a Map with or without a read first, and a deleted key gets a tombstone", () => {
  const action = fc.record({
    key: fc.constantFrom("a", "b", "c", "d"),
    action: fc.constantFrom("set", "delete", "get"),
    // The longest is stored in two fields.
    length: fc.oneof({ weight: 30, arbitrary: fc.nat(9) }, fc.constant(300_000)),
  });
  const property = fc.asyncProperty(fc.array(fc.array(action, { size: "small" })), fc.nat(), async (batches, seed) => {
    const [runtime, model, reads] = [new StrictRuntime([store], { seed }), new Map(), []];
    for (const batch of batches) {
      await runtime.put(IN, batch);
      for (const { key, action, length } of batch) {
        if (action === "set") model.set(key, length);
        else if (action === "delete") model.delete(key);
        else reads.push({ key, length: model.get(key) ?? -1 });
      }
    }
    expect(byKey(runtime.read("out"))).toEqual(byKey(reads));
    expect(byKey(runtime.read("newest"))).toEqual(byKey([...model].map(([key, length]) => ({ key, length }))));
    expect(runtime.fields).toHaveLength(model.size + [...model.values()].filter((length) => length > 9).length);
  });
  return holds(property, 60);
});

const misuse = (open) =>
  smallStage(
    (context) => open(context, (more) => context.table({ id: "t", codec: jsonCodec(), ...more })),
    [OUT, NEWEST],
  );

it.each([
  ["asks for a table after it was opened", (_, table) => ({ step: () => table() })],
  ['writes a tombstone to "out"', (context) => ({ step: () => context.emitter(OUT)("k", null) })],
  ['writes no key to "newest"', (context) => ({ step: () => context.emitter(NEWEST)(null, 1) })],
  [
    "calls get or pauseIfFull in beforeCommit",
    (_, table, own = table()) => ({ step: ({ key }) => own.set(key, 1), beforeCommit: () => void own.get("other") }),
  ],
  [
    "was changed after its beforeCommit ran",
    (_, table, own = table({ beforeCommit() {} })) => ({ step() {}, beforeCommit: () => own.set("k", 1) }),
  ],
  [
    "is due after it fired",
    (_, table, own = table({ timer: { signature: "1", dueAt: () => 5, fire() {} } })) => ({
      step: () => own.set("k", 1),
    }),
  ],
])("misuse is named: %s", async (message, open) => {
  const runtime = new StrictRuntime([misuse(open)], { partitions: 1 });
  await expect(runtime.put(IN, [{ key: "k" }]).then(() => runtime.wait(10))).rejects.toThrow(message);
});
