import { cutShort, exceedsBytes, MAX_MESSAGE_BYTES } from "../../../../shared/prices/events/limits.js";
import { Refusal } from "../../../../shared/prices/events/refusal.js";

export interface Line {
  /** Starts at 1. */
  readonly number: number;
  /** Without its line end. */
  readonly text: string;
  /** Set if `text` differs from the input, because the line was too long or could not be decoded. */
  readonly fault: Refusal | null;
}

const TOO_LONG = new Refusal("too-large", `the line or record is over ${MAX_MESSAGE_BYTES} bytes`);
const UNDECODABLE = new Refusal("invalid-json", "the line is not UTF-8, or mixes encodings; --encoding names another");

export function lineOf(number: number, text: string): Line {
  if (exceedsBytes(text, MAX_MESSAGE_BYTES)) return { number, text: cutShort(text).toWellFormed(), fault: TOO_LONG };
  return text.isWellFormed()
    ? { number, text, fault: null }
    : { number, text: text.toWellFormed(), fault: UNDECODABLE };
}

/** Yields the complete lines of each block as soon as it arrives. `readline` is not used: it has no length limit. */
export async function* readLines(
  blocks: AsyncIterable<string>,
  takesUnended: (line: Line) => boolean,
): AsyncGenerator<Line[]> {
  let number = 0;
  let unfinished = "";
  let afterReturn = false;
  for await (const block of blocks) {
    if (block === "") continue;
    const texts = block.split(block.includes("\r") ? /\r\r?\n|\r|\n/ : "\n");
    if (afterReturn && block.startsWith("\n")) texts.shift();
    afterReturn = block.endsWith("\r");
    texts[0] = unfinished.length > MAX_MESSAGE_BYTES ? unfinished : unfinished + texts[0];
    unfinished = texts.pop()!;
    if (texts.length > 0) yield texts.map((text) => lineOf(++number, text));
  }
  const last = lineOf(++number, unfinished);
  if (unfinished !== "" && takesUnended(last)) yield [last];
}
