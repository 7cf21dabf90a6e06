import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cliOutput, readResults } from "../../support/cli.js";
import { hardInput } from "../../support/inputs/hard-input.js";
import { eventsOf } from "../../support/inputs/notation.js";
import { randomWalk } from "../../support/inputs/random-walk.js";
import { parseJsonLines, toJsonLines } from "../../support/json-lines.js";
import { scratchFolder } from "../../support/scratch-folder.js";
import { flagsOf } from "../../support/verifier/settings.js";
import { assertExact } from "../../support/verifier/verify.js";

const emit = async (name, events, flags = [], env = {}) =>
  parseJsonLines(await cliOutput(["run", "-", "--emit", name, ...flags], { stdin: toJsonLines(events), env }));

describe("run --out", { timeout: 60_000 }, () => {
  it.each([
    { seed: 1, windows: ["3s/1s", "60s/1s", "5m"], grace: "1s", groupField: "group" },
    { seed: 2, windows: ["10s"], grace: "0s" },
    { seed: 3, windows: ["1s/250ms", "1d/1h"], grace: "5s", groupField: "group" },
    { seed: 4, windows: ["2s/1s", "21ms/7ms"], grace: "10m" },
  ])("is exact on hard input $seed at $windows with grace $grace", async ({ seed, ...settings }) => {
    const [events, out] = [hardInput(seed, 4000), scratchFolder()];
    await cliOutput(["run", "-", "--out", out, ...flagsOf(settings)], { stdin: toJsonLines(events) });
    assertExact(events, readResults(out), settings);
  });

  it("puts a CSV file that is newest first in time order, and defaults to 3s/1s", async () => {
    const [events, folder] = [randomWalk(5, 3000).reverse(), scratchFolder()];
    const rows = events.map(
      ({ key, time, price, volume, text = "" }) => `${key},${new Date(time).toISOString()},${price},${volume},${text}`,
    );
    writeFileSync(join(folder, "trades.csv"), ["symbol,time,price,volume,text", ...rows, ""].join("\n"));
    await cliOutput(["run", join(folder, "trades.csv"), "--out", join(folder, "out")]);
    assertExact(events.toReversed(), readResults(join(folder, "out")));
  });
});

describe("run --emit", { timeout: 60_000 }, () => {
  it("takes a change out of the trend when it leaves the window", async () => {
    const windows = await emit("windows", eventsOf("A", "10@0 11@1 11@2 11@3 11@4 11@5"), ["--window", "3s/1s"]);
    expect(windows.map((row) => row.netChange)).toEqual([0, 1, 1, 1, 0, 0, 0, 0]);
  });

  it("prints exact changes, in the order of stdin", async () => {
    expect(await emit("changes", eventsOf("A", "0.1@1 0.3@3 0.5@2"))).toMatchObject([
      { price: 0.1, previous: null, change: 0, direction: "flat" },
      { price: 0.3, previous: 0.1, change: 0.2, direction: "up" },
      { price: 0.5, previous: null, change: null, direction: null, outOfOrder: true },
    ]);
  });

  it("prints only the final statistics of a key", async () => {
    expect(await emit("stats", randomWalk(6, 20_000, 1))).toMatchObject([{ key: "SYM0", count: 20_000 }]);
  });
});

describe("PRICESTREAM_* variables", { timeout: 60_000 }, () => {
  const events = eventsOf("A", "10@1 11@25 12@2");
  const env = { PRICESTREAM_WINDOW: "10s", PRICESTREAM_GRACE: "30s" };

  it("stand in for flags", async () => {
    expect(await emit("windows", events, [], env)).toMatchObject([
      { window: "10s", count: 2 },
      { window: "10s", count: 1 },
    ]);
  });

  it("give way to flags", async () => {
    expect(await emit("windows", events, ["--window", "1m"], env)).toMatchObject([{ window: "1m", count: 3 }]);
  });
});
