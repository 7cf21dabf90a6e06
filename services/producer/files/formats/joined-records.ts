import { Readable } from "node:stream";
import { Failure } from "../../../../shared/process/errors.js";
import type { Line } from "../text/lines.js";
import type { Reading } from "./entry.js";
import { splitJsonDocument } from "./json-document.js";
import { isWholeJson } from "./json-records.js";

const JOINT = /[}\]]\s*[{[]/;

/**
 * Splits a line that holds several JSON records. The last record of a growing file is published even without a line
 * end, and the next record may be appended right after it. If the two were read as one bad line, that line would be
 * skipped as the record that is already published, and the new record would be lost.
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
