// The upgrade that CONTRIBUTING.md describes, done on a small stage: a count gains a sum.
import { describe, expect, it } from "vitest";
import { listOf } from "../../../dist/shared/bytes/codec.js";
import { jsonResult } from "../../../dist/shared/engine/stage/topics.js";
import { source, stageOf } from "../../support/strict/small-stages.js";
import { emptyStore, runStages } from "./stored-run.js";

const OLD = {
  write: (writer, { count }) => writer.number(count),
  read: (reader) => ({ count: reader.number() }),
};
const NEW = {
  version: 2,
  write(writer, { count, sum }) {
    writer.number(count);
    writer.number(sum);
  },
  read: (reader) => ({ count: reader.number(), sum: reader.version >= 2 ? reader.number() : -1 }),
};

/** The second stage keeps every value that it gets, in a list whose items have the codec `stored`. */
function stagesWith({ sent, stored }, copies = 1) {
  const link = { kind: "link", name: "link", codec: sent };
  const result = jsonResult("newest");
  const send = (context) => ({ step: () => context.emitter(link)("k", { count: 1, sum: 5 }) });
  function keep(context) {
    const table = context.table({ id: "t", codec: listOf(stored) });
    return {
      step(value) {
        const list = [...(table.get("k") ?? []), ...Array(copies).fill(value)];
        table.set("k", list);
        context.emitter(result)("k", { first: list[0], last: list.at(-1), length: list.length });
      },
    };
  }
  return [
    stageOf("first", [source("input")], { name: "first", outputs: [link], open: send }),
    stageOf("second", [link], { name: "second", outputs: [result], open: keep }),
  ];
}

const versionIn = (base64) => Buffer.from(base64, "base64")[0];
const newest = (store) => JSON.parse(store.results.newest.at(-1));

describe("a codec with a new version", () => {
  it.each([
    ["one field", 1],
    ["several fields", 300_000],
  ])("reads the old form of a message, and of a value in %s, and writes the new one", async (_, copies) => {
    const store = emptyStore();
    const [oldFirst, oldSecond] = stagesWith({ sent: OLD, stored: OLD }, copies);
    await runStages([oldFirst, oldSecond, oldFirst], store, { events: [1] });

    const stages = stagesWith({ sent: NEW, stored: NEW }, copies);
    for (const length of [3, 4]) {
      await runStages(stages, store, { events: [1] });
      expect(newest(store)).toEqual({
        first: { count: 1, sum: -1 },
        last: { count: 1, sum: 5 },
        length: length * copies,
      });
      expect(versionIn(store.state.second.tk)).toBe(2);
    }
  });

  it("leaves the other formats as they are, and is refused by the old code", async () => {
    const store = emptyStore();
    const [first, second] = stagesWith({ sent: OLD, stored: { ...OLD, version: 2 } });
    await runStages([first, second, first], store, { events: [1] });

    expect(store.links.link.map(versionIn)).toEqual([1]);
    expect(versionIn(store.state.second["#position"])).toBe(1);
    await expect(runStages(stagesWith({ sent: OLD, stored: OLD }), store)).rejects.toThrow(
      "The state of second has format version 2, and this release reads only version 1",
    );
  });
});
