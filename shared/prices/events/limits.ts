export const MAX_KEY_BYTES = 1024;
export const MAX_TEXT_BYTES = 64 * 1024;
/** The limit for a Kafka message, or for a line of a file. Either may hold an array of events. */
export const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
export const MAX_MESSAGE_EVENTS = 250_000;
/** The limit for one row as `produce` publishes it. It must fit in the 1 MB that a broker accepts by default. */
export const MAX_ROW_BYTES = 512 * 1024;
export const MAX_NESTING = 64;
/** The range of a JavaScript date, either side of 1970. */
export const MAX_EPOCH_MS = 8.64e15;
/** How much of its input a reject keeps. */
export const MAX_RAW_CHARS = 2048;

export function exceedsBytes(text: string, maxBytes: number): boolean {
  return text.length * 3 > maxBytes && Buffer.byteLength(text) > maxBytes;
}

export function cutShort(text: string, maxChars: number = MAX_RAW_CHARS): string {
  return text.length <= maxChars ? text : `${text.slice(0, maxChars).toWellFormed()}…`;
}

/** The start of some input, without decoding the rest of it. */
export function rawText(bytes: Buffer): string {
  return cutShort(bytes.toString("utf8", 0, (MAX_RAW_CHARS + 1) * 4));
}
