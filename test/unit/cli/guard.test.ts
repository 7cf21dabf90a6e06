import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli } from "../../support/cli.js";
import { parseJsonLines } from "../../support/json-lines.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const csv = (valid, rest = "") => `key,time,price\n${"A,1700000000,1\n".repeat(valid)}${rest}`;
const BAD = "A,never,1\n\nA,1700000000,x\nA,1700000000,y\n";

it("judges each file by itself, and gives no results if one fails", async () => {
  const folder = scratchFolder();
  const [good, bad, out] = ["good.csv", "bad.csv", "out"].map((name) => join(folder, name));
  writeFileSync(good, csv(1000));
  writeFileSync(bad, csv(30, BAD));
  const { code, stdout, stderr } = await runCli(["run", good, bad, "--out", out, "--emit", "rejects"]);
  expect({ code, stdout, wrote: existsSync(out) }).toEqual({ code: 3, stdout: "", wrote: false });
  expect(stderr).toContain("bad.csv has too many invalid rows: 30 valid, 1 blank, 3 invalid (2 bad-price, 1 bad-time)");
  expect((await runCli(["demo", bad])).code).toBe(3);
});

it("shows the counts of a run that passes", async () => {
  const { code, stdout, stderr } = await runCli(["run", "-", "--emit", "rejects"], { stdin: csv(31, BAD) });
  expect([code, parseJsonLines(stdout).length]).toEqual([0, 3]);
  expect(stderr).toContain("Rows: 31 valid, 1 blank, 3 invalid");
});

it("judges stdin at its end", async () => {
  const { code, stdout } = await runCli(["run", "-", "--emit", "changes"], { stdin: csv(30, BAD) });
  expect([code, parseJsonLines(stdout).length]).toEqual([3, 30]);
});
