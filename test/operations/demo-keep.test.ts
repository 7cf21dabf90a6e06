import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { CLI_PATH } from "../support/cli.js";
import { eventsOf } from "../support/inputs/notation.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin } from "../support/kafka-client.js";
import { randomPrefix } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { until } from "../support/until.js";

const CTRL_C = "\x03";

/** `script` gives the command a pseudo-terminal. Its flags differ between Linux and the BSDs. */
function inTerminal(args) {
  const line = args.map((arg) => `'${arg.replaceAll("'", "'\\''")}'`).join(" ");
  const flags = process.platform === "linux" ? ["-qec", `exec ${line}`, "/dev/null"] : ["-q", "/dev/null", ...args];
  const child = spawn("script", flags);
  onTestFinished(() => void child.kill());
  return child;
}

it("demo FILE --keep serves the page until Ctrl-C, and then cleans up and exits 0", async () => {
  const [file, prefix] = [join(scratchFolder(), "prices.jsonl"), randomPrefix()];
  writeFileSync(file, toJsonLines(eventsOf("RISER", "10@1 17.25@2")));
  const flags = ["--keep", "--candles", "1m", "--port", "0", "--prefix", prefix];
  const demo = inTerminal([process.execPath, CLI_PATH, "demo", file, ...flags]);
  const ended = once(demo, "close");
  let screen = "";
  demo.stdout.on("data", (text) => (screen += text));

  const [, url] = await until("the page's address", () => /The page stays at (\S+)/.exec(screen), 90_000);
  expect(await (await fetch(`${url}api/keys/RISER`)).json()).toMatchObject({ last: 17.25 });

  demo.stdin.write(CTRL_C);
  expect(await ended).toEqual([0, null]);
  const left = await asAdmin(async (admin) => [
    ...(await admin.listTopics()),
    ...(await admin.listGroups()).groups.map(({ groupId }) => groupId),
  ]);
  expect(left.filter((name) => name.startsWith(prefix))).toEqual([]);
  expect(await removeRedisKeys(`${prefix}-demo-*`)).toBe(0);
});
