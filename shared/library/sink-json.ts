// Writes a value's JSON straight into a buffer. That saves making a text, only to encode it again.
import { ByteWriter } from "../bytes/byte-writer.js";
import { writeString } from "../bytes/json.js";
import { writeNumber } from "../bytes/json-numbers.js";
import { exceedsBytes } from "../prices/events/limits.js";
import { isPlain } from "./data.js";
import { checkSize, MAX_VALUE_BYTES } from "./element.js";
import { noneAsync } from "./not-async.js";

/** A value that holds itself ends here too. */
const MAX_DEPTH = 8;
/** `JSON.stringify` is quicker for longer texts. */
const MAX_CHARS = 64;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** JSON as a text, as the number that it spells, or as the bytes in a writer. */
export type Json = string | number | ByteWriter;

export function writeJson(writer: ByteWriter, json: Json): void {
  if (typeof json === "number") writeNumber(writer, json);
  else if (typeof json === "string") writer.utf8(json);
  else writer.raw(json.bytes, 0, json.length);
}

/** For one sink. Its result is that of `JSON.stringify`, and is valid until the next call. */
export function jsonEncoder(): (value: unknown) => Json {
  const writer = new ByteWriter();
  // A sink's values are alike, so after one miss the fast path would mostly be wasted work.
  let allPlain = true;
  return (value) => {
    if (typeof value === "number") return value;
    writer.length = 0;
    allPlain &&= writePlainJson(writer, value, 0);
    if (allPlain) {
      checkSize(writer.length);
      return writer;
    }
    const json = JSON.stringify(value) ?? "null";
    // That is how a promise is spelled, so only then is a slow look for one worthwhile.
    if (json.includes("{}")) checkNoPromises(value);
    if (exceedsBytes(json, MAX_VALUE_BYTES)) checkSize(Buffer.byteLength(json));
    return json;
  };
}

function checkNoPromises(value: unknown): void {
  const parts: unknown[] = [];
  JSON.stringify(value, (_, part: unknown) => (parts.push(part), part));
  noneAsync(parts);
}

/**
 * Appends the UTF-8 of `JSON.stringify(value)`, if the value is made of only plain objects and short scalars. Otherwise
 * it stops halfway, and returns false.
 */
function writePlainJson(writer: ByteWriter, value: unknown, depth: number): boolean {
  if (typeof value === "number") writeNumber(writer, value);
  else if (typeof value === "string" && value.length <= MAX_CHARS) writeString(writer, value);
  else if (typeof value === "boolean" || value === null) writer.utf8(String(value));
  else return depth < MAX_DEPTH && isPlain(value) && writeFields(writer, value, depth + 1);
  return true;
}

function writeFields(writer: ByteWriter, fields: Record<string, unknown>, depth: number): boolean {
  if (fields.toJSON !== undefined) return false;
  let lead = OPEN_BRACE;
  for (const name in fields) {
    writer.int8(lead);
    writeString(writer, name);
    writer.int8(COLON);
    if (!writePlainJson(writer, fields[name], depth)) return false;
    lead = COMMA;
  }
  if (lead === OPEN_BRACE) writer.int8(lead);
  writer.int8(CLOSE_BRACE);
  return true;
}
