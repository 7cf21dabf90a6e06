import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { outputOf, runToEnd, type ChildOptions } from "./child.js";
import { parseJsonLines } from "./json-lines.js";
import { CANDLE_NAMES, RESULT_NAMES, type Results } from "./verifier/verify.js";

export const cliIn = (checkout: string): string => join(checkout, "dist/services/cli/main.js");
export const CLI_PATH = cliIn(fileURLToPath(new URL("../..", import.meta.url)));

export interface CliOptions extends ChildOptions {
  /** Another build's command, such as a release's. */
  cli?: string;
}

/** Matches a stack frame, also inside a JSON log line. */
export const STACK_FRAME = /\s{2,}at .*:\d+:\d+/;

/** Runs the built command to its end, whatever its exit code. */
export const runCli = (args: string[], options?: CliOptions) =>
  runToEnd(process.execPath, [options?.cli ?? CLI_PATH, ...args], options);

/** Returns the stdout of a command that must exit 0. */
export const cliOutput = (args: string[], options?: CliOptions) =>
  outputOf(process.execPath, [options?.cli ?? CLI_PATH, ...args], options);

/** Reads what `run --out` wrote. */
export function readResults(folder: string): Results {
  const rowsOf = (path: string) => (existsSync(path) ? parseJsonLines(readFileSync(path, "utf8")) : []);
  return Object.fromEntries(
    [...RESULT_NAMES, ...CANDLE_NAMES].map((name) => [name, rowsOf(join(folder, `${name}.jsonl`))]),
  ) as Results;
}
