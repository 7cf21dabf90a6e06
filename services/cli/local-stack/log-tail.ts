import { stripVTControlCharacters } from "node:util";

const TAIL_LINES = 15;
const MAX_LINE_CHARS = 400;
const JAVA_TRACE_LINE = /^\s+(at |\.\.\. \d+ more)/;

/** The end of a log, indented, without Java's "at …" lines, which would hide the cause of an error. */
export function logTail(log: string): string {
  return stripVTControlCharacters(log)
    .split("\n")
    .filter((line) => line.trim() !== "" && !JAVA_TRACE_LINE.test(line))
    .slice(-TAIL_LINES)
    .map((line) => `  ${line.slice(0, MAX_LINE_CHARS)}`)
    .join("\n");
}
