const MAX_BYTES = 48;
const MAX_SLOTS = 1 << 18;

let slots = new Array<string>(1 << 12).fill("");
let misses = 0;

/**
 * Decodes UTF-8, and returns the same string object for short ASCII texts that were seen lately.
 * That saves the call into Node's decoder, and a Map then finds the string without hashing it again.
 */
export function internText(bytes: Buffer, start: number, end: number): string {
  const length = end - start;
  if (length > MAX_BYTES) return bytes.toString("utf8", start, end);
  let hash = 0x811c9dc5 | 0;
  let bits = 0;
  for (let at = start; at < end; at++) {
    bits |= bytes[at];
    hash = Math.imul(hash ^ bytes[at], 0x01000193);
  }
  if (bits > 0x7f) return bytes.toString("utf8", start, end);

  const slot = (hash ^ (hash >>> 15)) & (slots.length - 2);
  if (spells(slots[slot], bytes, start, length)) return slots[slot];
  if (spells(slots[slot + 1], bytes, start, length)) return slots[slot + 1];
  const text = bytes.toString("latin1", start, end);
  slots[slot + 1] = slots[slot];
  slots[slot] = text;
  if (++misses > slots.length && slots.length < MAX_SLOTS) {
    slots = new Array<string>(slots.length * 4).fill("");
    misses = 0;
  }
  return text;
}

function spells(text: string, bytes: Buffer, start: number, length: number): boolean {
  if (text.length !== length) return false;
  for (let i = 0; i < length; i++) if (text.charCodeAt(i) !== bytes[start + i]) return false;
  return true;
}
