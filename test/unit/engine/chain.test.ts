import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { holds } from "../../support/property.js";
import { IN, jsonCodec, link, OUT, stageOf } from "../../support/strict/small-stages.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";

const CODECS = { first: undefined, second: jsonCodec(), third: jsonCodec(), branch: jsonCodec() };

/** Adds its count of the key's values to each value's trail, so that a repeated or lost step shows. */
function counting(name, next, copies = 1) {
  function open(context) {
    const table = context.table({ id: "t", codec: jsonCodec() });
    const emit = context.emitter(OUT);
    const forwarders = next.map((each) => context.forwarder(CODECS[each]));
    return {
      preload: ({ key }) => table.preload(key),
      step(value) {
        const count = (table.get(value.key) ?? 0) + 1;
        table.set(value.key, count);
        value.trail += ` ${name}:${count}`;
        for (let copy = 0; copy < copies; copy++) for (const forward of forwarders) forward(value);
        if (next.length === 0) emit(value.key, value.key + value.trail);
        value.trail = "changed after it was forwarded";
      },
    };
  }
  return { name, codec: CODECS[name], outputs: [OUT], open };
}

const tree = stageOf(
  "first",
  [IN],
  counting("first", ["second", "branch"], 2),
  counting("second", ["third"]),
  counting("branch", []),
  counting("third", []),
);

it("each operator of a stage steps each value once and in order, wherever it is interrupted", async () => {
  const seen = { crashes: 0, storedInboxes: 0 };
  const keys = fc.array(fc.constantFrom(..."abcde"), { maxLength: 40, size: "max" });
  const property = fc.asyncProperty(keys, fc.nat(), async (keys, seed) => {
    const runtime = new StrictRuntime([tree], { seed });
    await runtime.put(
      IN,
      keys.map((key) => ({ key, trail: "" })),
    );
    const expected = keys.flatMap((key, index) => {
      const n = keys.slice(0, index + 1).filter((each) => each === key).length;
      return [2 * n - 1, 2 * n].flatMap((m) => [
        `${key} first:${n} second:${m} third:${m}`,
        `${key} first:${n} branch:${m}`,
      ]);
    });
    expect(runtime.read("out").sort()).toEqual(expected.sort());
    expect(runtime.fields).toHaveLength(4 * new Set(keys).size);
    for (const name in seen) seen[name] += runtime.seen[name];
  });
  await holds(property, 100);
  expect(Math.min(seen.crashes, seen.storedInboxes)).toBeGreaterThan(100);
});

it("state stays with its operator when another is put in front", async () => {
  const last = counting("second", []);
  const runtime = new StrictRuntime([stageOf("second", [IN], last)]);
  await runtime.put(IN, [{ key: "k", trail: "" }]);
  await runtime.restart([stageOf("second", [IN], counting("first", ["second"]), last)]);
  await runtime.put(IN, [{ key: "k", trail: "" }]);
  expect(runtime.read("out")).toEqual(["k second:1", "k first:1 second:2"]);
  expect(runtime.fields.map(([name]) => name).sort()).toEqual(["/first/tk", "tk"]);
});

describe("when a stage stopped with a value between two operators", () => {
  const [first, second] = [counting("first", ["second"]), counting("second", [])];
  async function restartedAs(stage) {
    // What is forwarded at a commit can only be stored.
    const open = (context, forward = context.forwarder(CODECS.second)) => ({
      step() {},
      beforeCommit: () => forward({ key: "k", trail: " old" }),
    });
    const runtime = new StrictRuntime([stageOf("s", [IN], { name: "first", open }, second)], {
      partitions: 1,
      roughness: 0,
    });
    await runtime.commit();
    const stepped = runtime.read("out").length;
    await runtime.restart([stage]);
    await runtime.put(IN, [{ key: "k", trail: " new" }]);
    return runtime.read("out").slice(stepped);
  }

  it("it comes before new input, also if the operator that forwarded it is removed", async () => {
    expect(await restartedAs(stageOf("s", [IN], first, second))).toEqual(["k old second:2", "k new first:1 second:3"]);
    expect(await restartedAs(stageOf("s", [IN], second))).toEqual(["k old second:2", "k new second:3"]);
  });

  it("removing the operator that it waits for is refused, unless the stage allows that", async () => {
    const stage = stageOf("s", [IN], counting("first", []));
    await expect(restartedAs(stage)).rejects.toThrow('wait for its operator "second"');
    expect(await restartedAs({ ...stage, dropsRemovedInboxes: true })).toEqual(["k new first:1"]);
  });
});

it("an operator that forwards without bound is paused until the next one has caught up", async () => {
  let [sent, taken, mostWaiting] = [0, 0, 0];
  function flood(context) {
    const forward = context.forwarder(CODECS.second);
    return {
      step() {
        for (; sent < 20_000; sent++) {
          context.pauseIfFull();
          forward("x".repeat(100));
        }
      },
    };
  }
  const step = () => void (mostWaiting = Math.max(mostWaiting, sent - taken++));
  const stage = stageOf(
    "s",
    [IN],
    { name: "s", open: flood },
    { name: "next", codec: CODECS.second, open: () => ({ step }) },
  );
  await new StrictRuntime([stage], { roughness: 0 }).put(IN, [{ key: "k" }]);
  expect(taken).toBe(20_000);
  expect(mostWaiting).toBeLessThan(3000);
});

it("a stage with two inputs gets a key's values from both in one partition, and knows which is which", async () => {
  const [left, right] = [link("left"), link("right")];
  function open(context) {
    const [table, emit] = [context.table({ id: "t", codec: jsonCodec() }), context.emitter(OUT)];
    return { step: ({ key, n }, from) => (from === 1 ? table.set(key, n) : emit(key, [n, table.get(key)])) };
  }
  const runtime = new StrictRuntime([stageOf("join", [left, right], { name: "join", outputs: [OUT], open })]);
  const values = Array.from({ length: 10 }, (_, n) => ({ key: `k${n}`, n }));
  await runtime.put(right, values);
  await runtime.put(left, values);
  expect(runtime.read("out").sort()).toEqual(values.map(({ n }) => [n, n]));
});
