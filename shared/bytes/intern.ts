const MAX_BYTES = 48;
/** More slots would not fit in the CPU's cache, and a lookup would then cost more than making a new string. */
const SLOTS = 1 << 14;

const slots = new Array<string>(SLOTS).fill("");
const hashes = new Int32Array(SLOTS);
const codesByLength = Array.from({ length: MAX_BYTES + 1 }, (_, length) => Array.from({ length }, () => 0));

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

  const slot = (hash ^ (hash >>> 15)) & (SLOTS - 2);
  if (hashes[slot] === hash && spells(slots[slot], bytes, start, length)) return slots[slot];
  if (hashes[slot + 1] === hash && spells(slots[slot + 1], bytes, start, length)) return slots[slot + 1];
  const codes = codesByLength[length];
  for (let i = 0; i < length; i++) codes[i] = bytes[start + i];
  slots[slot + 1] = slots[slot];
  hashes[slot + 1] = hashes[slot];
  hashes[slot] = hash;
  return (slots[slot] = String.fromCharCode.apply(null, codes));
}

function spells(text: string, bytes: Buffer, start: number, length: number): boolean {
  if (text.length !== length) return false;
  for (let i = 0; i < length; i++) if (text.charCodeAt(i) !== bytes[start + i]) return false;
  return true;
}
