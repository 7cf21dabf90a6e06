import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { assign, decodeAssignment } from "../../../shared/clients/kafka/assignment.js";
import { decodeNote, decodePosition, encodePosition } from "../../../shared/engine/kafka/commit/position.js";
import { stampOf } from "../../../shared/engine/kafka/assignment/restore.js";
import { decodeGraph, topologyOf } from "../../../shared/library/deploy/stored-graph.js";
import { eventsFor, PIPELINES, SAMPLED_EVENTS } from "./samples.js";
import { emptyStore, runStages } from "./stored-run.js";

const samplesOf = (version) => JSON.parse(readFileSync(new URL(`version-${version}.json`, import.meta.url), "utf8"));
const sampleOf = (pipeline, version) => samplesOf(version)[pipeline];
const SAMPLES = [1, 2, 3, 4, 5].flatMap((version) =>
  Object.keys(samplesOf(version)).map((pipeline) => [version, pipeline]),
);
const asVersion9 = (base64) => Buffer.from(base64, "base64").fill(9, 0, 1).toString("base64");
const REFUSAL = /has format version 9, and this release reads only versions? 1/;

/** The sample holds results too, and a release may round a mean or a deviation otherwise. */
const ignoreLastDigits = (name, value) =>
  /mean|stdev|variance|vwap|sigmas/i.test(name) && value ? Number(value.toPrecision(11)) : value;

/** How often a compacted result is written depends on the commits, so only its newest values compare. */
function finalResults(stages, { results }) {
  return stages
    .flatMap((stage) => stage.outputs)
    .filter((output) => output.kind === "result")
    .map(({ name, compacted }) => {
      const rows = (results[name] ?? []).map((row) => JSON.parse(row, ignoreLastDigits));
      return [
        name,
        compacted ? Object.fromEntries(rows.map((row) => [row.key ?? row.group ?? row.ranking, row])) : rows,
      ];
    });
}

describe.each(SAMPLES)("version %i of the %s pipeline's state and internal messages", (version, pipeline) => {
  const stages = PIPELINES[pipeline]();

  it("has a sample of every link", () => {
    const { links } = sampleOf(pipeline, version);
    expect(stages.filter(({ inputs: [input] }) => input.kind === "link" && !links[input.name]?.length)).toEqual([]);
  });

  it("goes on to the results of a run that was never stored", async () => {
    const [resumed, whole] = [sampleOf(pipeline, version), emptyStore()];
    await runStages(stages, resumed, { events: eventsFor(pipeline).slice(SAMPLED_EVENTS), flush: true });
    await runStages(stages, whole, { events: eventsFor(pipeline), flush: true });
    expect(whole.results["dead-letters"] ?? whole.results.rejects).toBeUndefined();
    expect(finalResults(stages, resumed)).toEqual(finalResults(stages, whole));
  });

  it.each(["a value", "a position", "a message"])("refuses %s of a newer version, by name", async (what) => {
    const store = sampleOf(pipeline, version);
    const {
      name,
      inputs: [input],
    } = stages[1];
    const fields = store.state[name];
    if (what === "a message") store.links[input.name] = store.links[input.name].map(asVersion9);
    else if (what === "a value") fields.sA = asVersion9(fields.sA);
    else fields["#position"] = asVersion9(fields["#position"]);
    await expect(runStages(stages, store)).rejects.toThrow(REFUSAL);
  });
});

describe("version 1", () => {
  it("of a stamp", () => {
    expect(stampOf("00ff", 41)).toBe("1:00ff:41");
  });

  it("of a position leaves the timer indexes to be built again, even if it kept a later build's fields", () => {
    const ours = encodePosition({ commit: "a", task: { signatures: { w: "1", "@w": "2" } } });
    const theirs = Buffer.from(ours.toString().replace('"commit":"a"', '"commit":"b"'));
    expect([ours, theirs].map((bytes) => decodePosition(bytes, "").task.signatures["@w"])).toEqual(["2", ""]);
  });

  it("of the note on a committed offset", () => {
    const note = '{"version":1,"input":"00ff","commit":"c","flushed":2}';
    expect(decodeNote(note)).toMatchObject({ input: "00ff", commit: "c", flushed: 2 });
    expect(() => decodeNote(note.replace(":1", ":3"))).toThrow(
      "version 3, and this release reads only versions 1 to 2",
    );
  });

  it("of a library pipeline's graph", () => {
    const link = { kind: "link", name: "total", single: false, order: { merges: true, heldBy: [] } };
    const stages = [
      { name: "source-in", inputs: [{ kind: "source", topic: "p.in" }], outputs: [link], stateful: false },
      { name: "total", inputs: [link], outputs: [{ kind: "result", name: "out", topic: "theirs" }], stateful: true },
    ];
    const json = JSON.stringify({ version: 1, partitions: 2, stages, operators: [] });
    const topology = topologyOf("p", decodeGraph(json, "The graph"));
    expect(topology.redisKeys(topology.stage("total"))).toEqual(["p:total:0", "p:total:1"]);
    expect(topology.writtenBy(topology.stage("total"))).toContain("theirs");
    expect(() => decodeGraph(json.replace(":1", ":9"), "The graph")).toThrow(REFUSAL);
  });

  it("of what a group's members tell each other", () => {
    const subscription = (version) =>
      Buffer.from(`\0\0\0\0\0\x01\0\x01t\0\0\0\x22${version}{"settings":{"a":1},"since":null}`, "latin1");
    const [{ assignment }] = assign(["t"], 2, [{ memberId: "m", metadata: subscription("\x01") }]);
    expect(assignment.toString("latin1")).toContain('\x01{"partitions":[0,1],"partitionCount":2,"settings":{"a":1}}');
    expect(decodeAssignment(assignment)).toEqual({ partitions: [0, 1], partitionCount: 2, settings: { a: 1 } });
    expect(() => assign(["t"], 2, [{ memberId: "m", metadata: subscription("\x09") }])).toThrow(REFUSAL);
  });
});
