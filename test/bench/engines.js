import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { CLI, here } from "./setting-up.js";

const CACHE = here("../../node_modules/.cache/pricestream-bench");

/** The stock-trend example as the race needs it: with its changes written too, and no closing of idle keys. */
function libraryExample() {
  const source = readFileSync(here("../../docs/examples/6-stock-trend.ts"), "utf8")
    .replace('"pricestream"', JSON.stringify(pathToFileURL(here("../../dist/shared/index.js"))))
    .replace('window: "3s/1s"', 'window: process.env.PRICESTREAM_WINDOW, idle: "off"');
  const start = 'changes.to("changes"); await app.start({ prefix: process.env.PRICESTREAM_PREFIX });';
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(`${CACHE}/trend.mjs`, ts.transpile(source + start, { target: "es2022", module: "es2022" }));
  return `${CACHE}/trend.mjs`;
}

export function commandOf(engine) {
  if (engine === "pricestream") return [process.execPath, CLI, "up"];
  if (engine === "library") return [process.execPath, libraryExample()];
  execFileSync(here("peers/run"), ["build"], { stdio: "inherit" });
  return [here("peers/run"), engine];
}
