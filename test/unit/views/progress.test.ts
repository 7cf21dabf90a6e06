import { expect, it } from "vitest";
import { encodeProgress, resumeFrom } from "../../../services/views/progress.js";

const NOW = { source: "s", keepCandles: 9, at: 5000, offsets: [10, 20], intervals: [] };
const noteOf = (more = {}) =>
  encodeProgress({ source: "s", keepCandles: 9, at: 4500, offsets: [5, 9], intervals: ["1m"], ...more });
const resume = (...notes) => resumeFrom(notes, NOW, 1000);

it("goes on from the shard that is furthest behind", () => {
  const other = noteOf({ at: 4400, offsets: [4, 9], intervals: ["1d"] });
  expect(resume(noteOf(), other)).toEqual({
    source: "s",
    keepCandles: 9,
    at: 4400,
    offsets: [4, 9],
    intervals: ["1m", "1d"],
  });
});

it("reads everything again if a shard is empty, and keeps what the others know", () => {
  expect(resume("")).toEqual({ ...NOW, offsets: [0, 0] });
  expect(resume(noteOf(), "")).toMatchObject({ offsets: [0, 0], intervals: ["1m"] });
});

it("reads everything again, and removes nothing first, if the number of candles changes", () => {
  expect(resume(noteOf({ keepCandles: 3 }))).toMatchObject({ keepCandles: 9, offsets: [0, 0] });
});

it.each([
  ["other topics", { source: "t" }],
  ["a time whose tombstones may be gone", { at: 4000 }],
  ["offsets that Kafka has lost", { offsets: [11, 9] }],
])("does not trust views of %s", (_, more) => {
  expect(resume(noteOf(), noteOf(more))).toBeUndefined();
});

it("reads version 1, and refuses a later one", () => {
  const note = '{"version":1,"source":"s","keepCandles":9,"at":4500,"offsets":[5,9],"intervals":["1m"]}';
  expect(resume(note).offsets).toEqual([5, 9]);
  expect(() => resume(note.replace("1", "2"))).toThrow(/version 2/);
});
