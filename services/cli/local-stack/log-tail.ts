import { stripVTControlCharacters } from "node:util";

const TAIL_LINES = 15;
const MAX_LINE_CHARS = 400;
const JAVA_STACK_FRAME = /^\s+(at |\.\.\. \d+ more)/;

/** The end of a log, indented, without the stack frames that would crowd out the cause. */
export function logTail(log: string): string {
  return stripVTControlCharacters(log)
    .split("\n")
    .filter((line) => line.trim() !== "" && !JAVA_STACK_FRAME.test(line))
    .slice(-TAIL_LINES)
    .map((line) => `  ${line.slice(0, MAX_LINE_CHARS)}`)
    .join("\n");
}
