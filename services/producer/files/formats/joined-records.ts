import { Readable } from "node:stream";
import { Failure } from "../../../../shared/process/errors.js";
import type { Line } from "../text/lines.js";
import type { Reading } from "./entry.js";
import { splitJsonDocument } from "./json-document.js";
import { isWholeJson } from "./json-records.js";

const JOINT = /[}\]]\s*[{[]/;

/**
 * A growing file's last record is published without its line end, and the next may be appended straight after it.
 * Taken as one bad line, the two would count as the one record that was published already.
 */
export async function* splitJoinedRecords(batches: AsyncIterable<Line[]>, reading: Reading): AsyncGenerator<Line[]> {
  for await (const lines of batches) {
    const records: Line[] = [];
    for (const line of lines) {
      if (!JOINT.test(line.text) || isWholeJson(line)) records.push(line);
      else for (const record of await recordsOn(line, reading)) records.push(record);
    }
    yield records;
  }
}

async function recordsOn(line: Line, reading: Reading): Promise<Line[]> {
  const parts: Line[] = [];
  try {
    for await (const batch of splitJsonDocument(Readable.from([line.text]), { ...reading, onWaiting: undefined })) {
      for (const part of batch) parts.push({ ...part, number: line.number });
    }
  } catch (error) {
    if (error instanceof Failure) return [line];
    throw error;
  }
  return !line.fault && parts.length > 0 && isWholeJson(parts[0]) ? parts : [line];
}
