import { Failure } from "../../../../shared/process/errors.js";
import type { Entries } from "../fast/ordinary-rows.js";
import { peek, type Source } from "../sources/source.js";
import { decodeText } from "../text/decode.js";
import { type Line, linesOf, readLineBlocks } from "../text/lines.js";
import { readDelimited } from "./delimited.js";
import type { Reading } from "./entry.js";
import { splitJoinedRecords } from "./joined-records.js";
import { splitJsonDocument } from "./json-document.js";
import { COMMENT, isWholeJson, readJsonRecords } from "./json-records.js";

/** A first line longer than this can only be a JSON array on one line, or junk. */
const LONG_LINE_CHARS = 256 * 1024;

/** Detects the format from the first line, and reads the text in that format. */
export async function* readText(source: Source, reading: Reading): AsyncGenerator<Entries, void> {
  const { name, options, facts, onWaiting } = reading;
  const blocks = decodeText(source, options.encoding, (encoding) => facts.push(encoding));
  const { head, all } = await peek(blocks, (seen) => {
    const text = seen.join("");
    return (
      text.length > LONG_LINE_CHARS ||
      firstLine(text.slice(0, Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r"), 0))) !== ""
    );
  });
  const first = firstLine(head.join(""));
  if (/^<(?:!doctype|html|\?xml|table)/i.test(first))
    throw new Failure(`${name} is HTML or XML: save it as CSV or .xlsx`);
  const isNamedLines = /\.(?:jsonl|ndjson)(?:\.gz)?$/i.test(name);
  const isJson =
    /^(?:\{|\[\s*(?:[{[\]]|$)|\[["\d].*,.*\]$)/.test(first) || isNamedLines || /\.json(?:\.gz)?$/i.test(name);

  if (isJson && startsDocument(first, isNamedLines)) {
    facts.push("JSON");
    return yield* readJsonRecords(splitJsonDocument(all, reading), reading, !source.repeatable);
  }
  const lineBlocks = readLineBlocks(all, (line: Line) => {
    // The last line may be half written: a price of 12 may still become 12.5.
    if (!onWaiting || (isJson && isWholeJson(line))) return true;
    options.say(`${name}:${line.number}: the last line may be half written, so it waits for its line end.`);
    onWaiting("line");
    return false;
  });
  if (!isJson) return yield* readDelimited(lineBlocks, reading, !source.repeatable);
  facts.push("JSON Lines");
  const lines = linesOf(lineBlocks);
  yield* readJsonRecords(onWaiting ? splitJoinedRecords(lines, reading) : lines, reading, !source.repeatable);
}

function firstLine(text: string): string {
  for (const [line] of text.matchAll(/\S[^\r\n]*/g)) if (!COMMENT.test(line)) return line.trimEnd();
  return "";
}

/** Whether the line starts a JSON document of several lines, rather than being one record, valid or not. */
function startsDocument(line: string, isNamedLines: boolean): boolean {
  if (/^(?:\[\s*)?\{?$/.test(line)) return line !== "";
  if (isNamedLines) return false;
  if (line.length > LONG_LINE_CHARS) return /^\[\s*[{[]/.test(line);
  const marks = line.replace(/"(?:[^"\\]|\\.)*(?:"|$)/g, '"');
  const isOpen = marks.replace(/[^[{]/g, "").length > marks.replace(/[^\]}]/g, "").length;
  // A record that was cut short seldom ends where a program would break a line.
  return isOpen && /[[\]{},]$/.test(marks);
}
