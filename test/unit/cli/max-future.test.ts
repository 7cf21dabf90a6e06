import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cliOutput, readResults, runCli } from "../../support/cli.js";
import { toJsonLines } from "../../support/json-lines.js";
import { scratchFolder } from "../../support/scratch-folder.js";

/** Each event's price says how many seconds it is ahead of the clock. */
const ahead = () =>
  toJsonLines([0, 50, 600, 7200].map((price) => ({ key: "A", price, time: Date.now() + price * 1000 })));

describe("run --max-future", { timeout: 60_000 }, () => {
  it.each([
    { limit: "1m", flags: [], taken: [0, 50] },
    { limit: "1h", flags: ["--max-future", "1h"], taken: [0, 50, 600] },
    { limit: "5s", flags: ["--max-future", "5s"], taken: [0] },
  ])("rejects what is over $limit ahead, from a file and from stdin", async ({ limit, flags, taken }) => {
    const file = join(scratchFolder(), "ahead.jsonl");
    writeFileSync(file, ahead());
    for (const path of [file, "-"]) {
      const out = scratchFolder();
      await cliOutput(["run", path, "--out", out, "--max-invalid", "off", ...flags], { stdin: ahead() });
      const { changes, rejects } = readResults(out);
      expect(changes.map(({ price }) => price)).toEqual(taken);
      const reject = {
        reason: "future",
        detail: expect.stringContaining(`over ${limit} in the future; --max-future`),
        // The reader must reject it, and not leave that to the intake, which knows no line.
        source: expect.stringMatching(/:[2-4]$/),
      };
      expect(rejects).toMatchObject(Array(4 - taken.length).fill(reject));
    }
  });

  it("takes rows with no time from stdin at a limit of 0, though the clock moves while they are read", async () => {
    const stdin = `key,price\n${"A,1\n".repeat(20_000)}`;
    const stats = await cliOutput(["run", "-", "--emit", "stats", "--max-future", "0"], { stdin });
    expect(JSON.parse(stats)).toMatchObject({ count: 20_000 });
  });

  it("refuses a limit that is not a duration", async () => {
    expect(await runCli(["run", "-", "--max-future", "5"], { stdin: "" })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/--max-future.*not a duration/s),
    });
  });
});
