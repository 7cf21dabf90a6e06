import { copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { outputOf } from "../support/child.js";
import { repositoryPath } from "../support/deployment/containers.js";
import { requiredVariable } from "../support/environment.js";
import { eventsOf } from "../support/inputs/notation.js";
import { toJsonLines } from "../support/json-lines.js";
import { randomPrefix } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";

const USER_PROGRAM = `
import { app, counts } from "./word-count.js";

const running = app.test();
await running.send("lines", ["up up down"]);
const rows: { key: string; value: number }[] = await running.read(counts);
// @ts-expect-error The types are not "any".
const wrong: string[] = await running.read(counts);
await running.stop();
console.log(JSON.stringify(rows));
`;

const runIn = (folder: string, ...command: string[]) =>
  outputOf("sh", ["-c", 'cd "$0" && exec "$@"', folder, ...command], { timeoutMs: 240_000 });

async function tarball(): Promise<string> {
  const folder = scratchFolder();
  await runIn(repositoryPath(""), "npm", "pack", "--ignore-scripts", "--pack-destination", folder);
  return join(folder, readdirSync(folder)[0]);
}

// npm clones the last commit, and builds it.
const gitUrl = async () => `git+${pathToFileURL(repositoryPath("").replace(/\/$/, ""))}`;

it.for([
  ["the tarball", tarball],
  ["a git URL", gitUrl],
] as const)("installed from %s, the command and the library work", async ([, source]) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "package.json"), '{"type":"module"}');
  await runIn(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await source());

  const installed = join(folder, "node_modules/pricestream");
  const listing = (path: string) => readdirSync(join(installed, path)).filter((name) => name !== "node_modules");
  expect(listing("").sort()).toEqual(["LICENSE", "README.md", "dist", "docs", "package.json"]);
  expect(listing("dist").sort()).toEqual(["services", "shared"]);
  expect(listing("docs/schemas")).toEqual(readdirSync(repositoryPath("docs/schemas")));

  writeFileSync(join(folder, "prices.jsonl"), toJsonLines(eventsOf("RISER", "10@1 17.25@2")));
  const servers = ["--kafka-brokers", requiredVariable("KAFKA_BROKERS"), "--redis-url", requiredVariable("REDIS_URL")];
  const demo = ["demo", "prices.jsonl", "--port", "0", "--prefix", randomPrefix(), ...servers];
  expect(await runIn(folder, "node_modules/.bin/pricestream", ...demo)).toMatch(/RISER.*(?<!\d)7\.25/);

  // Without skipLibCheck, and without Node's types.
  copyFileSync(repositoryPath("docs/examples/1-word-count.ts"), join(folder, "word-count.ts"));
  writeFileSync(join(folder, "main.ts"), USER_PROGRAM);
  const tsc = repositoryPath("node_modules/.bin/tsc");
  await runIn(folder, tsc, "--strict", "--module", "nodenext", "--target", "es2022", "main.ts");
  expect(JSON.parse(await runIn(folder, process.execPath, "main.js"))).toEqual([
    { key: "up", value: 2 },
    { key: "down", value: 1 },
  ]);
});
