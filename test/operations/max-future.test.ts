import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { ask } from "../support/http.js";
import { toJsonLines } from "../support/json-lines.js";
import { Pipeline, randomPrefix } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";

const FLAGS = ["--max-future", "1h", "--max-invalid", "off"];
const DETAIL = "is over 1h in the future; --max-future";

/** Each event's price says how many minutes it is ahead of the clock. The default limit would reject both. */
const ahead = (key) => [30, 90].map((price) => ({ key, price, time: Date.now() + price * 60_000 }));

function fileIn(folder, key) {
  const file = join(folder, "ahead.jsonl");
  writeFileSync(file, toJsonLines(ahead(key)));
  return file;
}

it("the intake and every source of produce honour --max-future", { timeout: 120_000 }, async () => {
  const [pipeline, watched] = [Pipeline.forThisTest(FLAGS), scratchFolder()];
  await pipeline.start();
  await pipeline.publish(ahead("kafka"));
  await pipeline.command(["produce", fileIn(scratchFolder(), "file"), ...FLAGS]);
  await pipeline.command(["produce", "-", ...FLAGS], { stdin: toJsonLines(ahead("stdin")) });
  fileIn(watched, "watch");
  await (await pipeline.start(["produce", "--watch", watched])).logs(/Published/);
  const { port } = await (await pipeline.start(["produce", "--http"])).urlOf("/");
  const answer = await ask(port, "/events", {}, toJsonLines(ahead("http")));
  expect(JSON.parse(answer.body)).toMatchObject({ valid: 1, rejected: 1 });
  await pipeline.wait();

  const changes = (await pipeline.read("changes")).map(({ key, price }) => `${key} ${price}`);
  expect(changes.sort()).toEqual(["file 30", "http 30", "kafka 30", "stdin 30", "watch 30"]);
  const reject = { reason: "future", detail: expect.stringContaining(DETAIL) };
  expect(await pipeline.read("rejects")).toMatchObject(Array(5).fill(reject));
});

it("demo honours --max-future", { timeout: 60_000 }, async () => {
  const file = fileIn(scratchFolder(), "AHEAD");
  const { code, stdout, stderr } = await runCli(["demo", file, "--port", "0", "--prefix", randomPrefix(), ...FLAGS]);
  expect(code).toBe(0);
  expect(stdout).toContain("AHEAD");
  expect(stderr).toMatch(new RegExp(`ahead.jsonl:2: future: .*${DETAIL}`));
});
