import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { outputOf, runToEnd, type ChildOptions } from "./child.js";
import { parseJsonLines } from "./json-lines.js";
import { RESULT_NAMES, type Results } from "./verifier/verify.js";

export const CLI_PATH = fileURLToPath(new URL("../../dist/services/cli/main.js", import.meta.url));

/** Matches a stack frame, also inside a JSON log line. */
export const STACK_FRAME = /\s{2,}at .*:\d+:\d+/;

/** Runs the built command to its end, whatever its exit code. */
export const runCli = (args: string[], options?: ChildOptions) =>
  runToEnd(process.execPath, [CLI_PATH, ...args], options);

/** Returns the stdout of a command that must exit 0. */
export const cliOutput = (args: string[], options?: ChildOptions) =>
  outputOf(process.execPath, [CLI_PATH, ...args], options);

/** Reads what `run --out` wrote. */
export function readResults(folder: string): Results {
  const rowsOf = (path: string) => (existsSync(path) ? parseJsonLines(readFileSync(path, "utf8")) : []);
  return Object.fromEntries(RESULT_NAMES.map((name) => [name, rowsOf(join(folder, `${name}.jsonl`))])) as Results;
}
