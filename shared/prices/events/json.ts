import { messageOf } from "../../process/errors.js";
import { MAX_NESTING } from "./limits.js";
import { Refusal } from "./refusal.js";

const MIN_INEXACT_CHARS = 16;

/**
 * Parses JSON, or returns a `Refusal`. A number that may have too many digits for a double is returned as a string, so
 * that a time in ns or a long numeric key stays exact. A reviver cannot do this, because Node 20 does not give it the
 * source text.
 */
export function parseJson(text: string): unknown {
  const longNumbers = scan(text);
  if (longNumbers instanceof Refusal) return longNumbers;
  try {
    // Parse the original text first, because adding quotes could make a malformed number valid.
    const value: unknown = JSON.parse(text);
    if (longNumbers.length === 0) return value;
    return JSON.parse([0, ...longNumbers].map((start, index) => text.slice(start, longNumbers[index])).join('"'));
  } catch (error) {
    return new Refusal("invalid-json", messageOf(error).replace(/\p{Cc}|\p{Cs}/gu, "\ufffd"));
  }
}

/** Checks the nesting, and lists where each long number starts and ends. */
function scan(text: string): number[] | Refusal {
  const bounds: number[] = [];
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
    } else if (char === "[" || char === "{") {
      if (++depth > MAX_NESTING) return new Refusal("too-large", `nested more than ${MAX_NESTING} deep`);
    } else if (char === "]" || char === "}") {
      depth--;
    } else if (char === "-" || (char >= "0" && char <= "9")) {
      const start = at;
      while (at + 1 < text.length && "0123456789.eE+-".includes(text[at + 1])) at++;
      if (at + 1 - start >= MIN_INEXACT_CHARS) bounds.push(start, at + 1);
    }
  }
  return bounds;
}
