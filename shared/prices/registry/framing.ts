// Confluent's framing: a zero byte, the schema's id in four bytes (big-endian), and then the payload.
// This is all that is loaded until a framed message comes.
import type { Message } from "../../clients/kafka/records/message.js";
import type { TaskContext } from "../../engine/stage/operator.js";
import { cutShort, MAX_RAW_CHARS } from "../events/limits.js";

export const HEADER_BYTES = 5;

/** JSON never starts with a zero byte. */
export function isFramed(bytes: Buffer, start = 0, end = bytes.length): boolean {
  return end - start >= HEADER_BYTES && bytes[start] === 0;
}

/** What `produce` wrote is not framed, whatever its key starts with. */
export function hasFrame({ bytes, keyStart, keyEnd, valueStart, valueEnd, standard }: Message): boolean {
  return !standard && valueStart >= 0 && (isFramed(bytes, valueStart, valueEnd) || isFramed(bytes, keyStart, keyEnd));
}

/** The start of a binary value, for a reject. As text, it would lose every byte that is not UTF-8. */
export function rawBinary({ bytes, valueStart, valueEnd }: Message): string {
  return cutShort(`base64:${bytes.toString("base64", valueStart, Math.min(valueEnd, valueStart + MAX_RAW_CHARS))}`);
}

/** Gives a step what `load` makes. The first step that asks is interrupted until it is there. */
export function whenFirstUsed<T>(load: () => Promise<T>): (context: TaskContext) => T {
  let loaded: T | undefined;
  return (context) => loaded ?? context.waitFor(async () => void (loaded ??= await load()));
}
