import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { outputOf } from "./child.js";
import { CLI_PATH } from "./cli.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

export const textOf = (page: string): string => readFileSync(join(ROOT, page), "utf8");

/** Each shell block that is followed by what it prints. */
export function examplesOf(page: string) {
  return [...textOf(page).matchAll(/```sh\n([^`]*)```\n\n```text\n([^`]*)```/g)].map(([, script, output]) => ({
    page,
    script,
    output,
  }));
}

export const runScript = (script: string) =>
  outputOf("bash", ["-ec", script.replaceAll("npx pricestream", `"${process.execPath}" "${CLI_PATH}"`)]);
