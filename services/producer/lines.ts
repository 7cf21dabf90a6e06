import { isUtf8 } from "node:buffer";
import { MAX_MESSAGE_BYTES, rawText } from "../../shared/events/limits.js";
import { Refusal } from "../../shared/events/refusal.js";

export interface Line {
  /** From 1. */
  readonly number: number;
  /** Without its line feed, but with any carriage return. */
  readonly text: string;
  /** Why the text is not what the input held. */
  readonly fault: Refusal | null;
}

/** Whether to take a last line that has no line feed, and is this many bytes long. */
export type UnendedLineTest = (line: Line, bytes: number) => boolean;

const LINE_FEED = 0x0a;
const TOO_LONG = new Refusal("too-large", `the line is over ${MAX_MESSAGE_BYTES} bytes`);
const NOT_UTF8 = new Refusal("invalid-json", "the line is not UTF-8; save the file as UTF-8");

/** Yields the lines that each chunk completes, at once. `readline` would hide bad UTF-8, and bounds no line. */
export async function* readLines(
  chunks: AsyncIterable<Buffer>,
  takesUnended: UnendedLineTest = () => true,
): AsyncGenerator<Line[]> {
  let number = 0;
  let unfinished: Buffer[] = [];
  let unfinishedBytes = 0;

  function finish(tail: Buffer): Line {
    const bytes = unfinished.length === 0 ? tail : Buffer.concat([...unfinished, tail]);
    unfinished = [];
    unfinishedBytes = 0;
    number++;
    if (bytes.length > MAX_MESSAGE_BYTES) return { number, text: rawText(bytes), fault: TOO_LONG };
    return { number, text: bytes.toString(), fault: isUtf8(bytes) ? null : NOT_UTF8 };
  }

  for await (const chunk of chunks) {
    const lines: Line[] = [];
    let start = 0;
    for (let end; (end = chunk.indexOf(LINE_FEED, start)) >= 0; start = end + 1) {
      lines.push(finish(chunk.subarray(start, end)));
    }
    if (start < chunk.length && unfinishedBytes <= MAX_MESSAGE_BYTES) unfinished.push(chunk.subarray(start));
    unfinishedBytes += chunk.length - start;
    if (lines.length > 0) yield lines;
  }
  const lastBytes = unfinishedBytes;
  if (lastBytes === 0) return;
  const last = finish(Buffer.alloc(0));
  if (takesUnended(last, lastBytes)) yield [last];
}
