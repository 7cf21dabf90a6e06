import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { runToEnd } from "../../support/child.js";
import { runCli } from "../../support/cli.js";
import { toJsonLines } from "../../support/json-lines.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const KEY = "A\x1b[2J\x9b1A\r\b\x7f\u202e\n#forged";
const LOG_MODULE = new URL("../../../dist/shared/process/log.js", import.meta.url);

function expectShownHarmlessly(output) {
  expect(output).toContain("[2J");
  expect(output).not.toMatch(/(?!\n)[\p{Cc}\u202e]|^#forged/mu);
}

describe("a key with control characters cannot move the cursor", () => {
  it("in the summary", async () => {
    const events = [1, 2, 3].map((price) => ({ key: KEY, price, time: 1_700_000_000 + price, text: KEY, kind: KEY }));
    const { code, stdout, stderr } = await runCli(["run", "-", "--group-field", "kind"], {
      stdin: toJsonLines(events),
    });
    expect(code).toBe(0);
    expectShownHarmlessly(stdout + stderr);
  });

  it.each([
    [
      "a bad row",
      toJsonLines([
        { key: KEY, price: 1 },
        { key: KEY, price: KEY },
      ]),
    ],
    ["broken JSON", `{"key":"A","price":1}\n${JSON.stringify({ key: KEY, price: KEY })}\n{${KEY}\n`],
    ["a header", `"${KEY.replace("\r", "")}",b,c\nx,y,z\n`],
  ])("in the message about %s", async (_, contents) => {
    const file = join(scratchFolder(), "prices.txt");
    writeFileSync(file, contents);
    expectShownHarmlessly((await runCli(["run", file])).stderr);
  });

  it("in the log", async () => {
    const key = JSON.stringify(KEY);
    const script = `(await import("${LOG_MODULE}")).createLog("info").warn({ key: ${key} }, ${key})`;
    const { stderr } = await runToEnd(process.execPath, ["--input-type=module", "-e", script]);
    expectShownHarmlessly(stderr);
    expect(JSON.parse(stderr)).toMatchObject({ key: KEY, msg: KEY });
  });
});
