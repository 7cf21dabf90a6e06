import { Failure } from "../../../../shared/process/errors.js";
import { MAX_MESSAGE_BYTES, MAX_NESTING } from "../../../../shared/prices/events/limits.js";
import { type Line, lineOf } from "../text/lines.js";
import type { Reading } from "./entry.js";

/**
 * Splits JSON of any size and layout into records: the items of a top-level array, or else the top-level values. It
 * only finds where each record starts and ends. A streaming parser would round times in ns, and would give up on the
 * whole file at the first bad record.
 */
export async function* splitJsonDocument(
  blocks: AsyncIterable<string>,
  { name, onWaiting }: Reading,
): AsyncGenerator<Line[]> {
  let [line, startLine, depth] = [1, 0, 0];
  let [inArray, inString, escaped, inComment] = [false, false, false, false];
  /** The start of the current record, from earlier blocks. Null between records. */
  let before: string | null = null;
  let previous = "";
  const fail = (at: number, cause: string): Failure => new Failure(`${name}:${at}: ${cause}`);

  for await (const block of blocks) {
    const records: Line[] = [];
    let start = 0;
    const finish = (end: number): void => {
      records.push(lineOf(startLine, before + block.slice(start, end)));
      before = null;
    };
    for (let at = 0; at < block.length; at++) {
      const char = block[at];
      const endsLine = char === "\r" || char === "\n";
      if (endsLine && !(char === "\n" && (block[at - 1] ?? previous) === "\r")) line++;
      if (inString) {
        if (endsLine) throw fail(line - 1, "a JSON string is not closed");
        inString = escaped || char !== '"';
        escaped = !escaped && char === "\\";
        continue;
      }
      if (before !== null && depth === 0 && (endsLine || char === "," || char === "]")) finish(at);
      if (before === null) {
        inComment = inComment ? !endsLine : char === "/" || char === "`";
        if (inComment || char <= " " || char === ",") continue;
        if (char === (inArray ? "]" : "[")) {
          inArray = !inArray;
          continue;
        }
        [before, start, startLine] = ["", at, line];
      }
      if (char === '"') inString = true;
      else if (char === "{" || char === "[") {
        if (++depth > MAX_NESTING) throw fail(startLine, `the JSON is nested more than ${MAX_NESTING} deep`);
      } else if ((char === "}" || char === "]") && depth > 0 && --depth === 0) finish(at + 1);
    }
    previous = block.at(-1) ?? previous;
    if (before !== null && (before += block.slice(start)).length > MAX_MESSAGE_BYTES) {
      throw fail(
        startLine,
        `one JSON record is over ${MAX_MESSAGE_BYTES} bytes: write an array of events, or one a line`,
      );
    }
    if (records.length > 0) yield records;
  }
  if (onWaiting) return onWaiting(before === null ? "bracket" : "line");
  if (before !== null) throw fail(startLine, "the JSON that starts here is not closed: is the file cut short?");
  if (inArray) throw fail(line, "the JSON array is not closed: is the file cut short?");
}
