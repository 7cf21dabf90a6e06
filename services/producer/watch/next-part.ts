import { randomUUID } from "node:crypto";
import { type NewRecords, readNewRecords } from "../files/growing-input.js";
import { noCounts, sumCounts } from "../files/counts.js";
import { guard } from "../files/guard.js";
import type { InputOptions } from "../files/read-input.js";
import { isSameFile, type ListedFile } from "./folder.js";
import type { OpenFile } from "./open-file.js";
import type { Bookmark } from "./bookmark.js";

/** The records of a file that have been read and checked, but not published yet. */
export interface Part {
  readonly records: NewRecords;
  /** The bookmark while these records are being published, and the bookmark afterwards. */
  readonly during: Required<Bookmark>;
  readonly after: Bookmark;
}

/**
 * Finds how much of this file was published, under this name or an earlier one. If the published bytes have changed,
 * the file starts again from the beginning.
 */
export async function bookmarkOf(
  file: OpenFile,
  listed: ListedFile,
  listing: readonly ListedFile[],
  known: readonly Bookmark[],
): Promise<Bookmark> {
  const { name, inode, bornNs, modifiedNs } = listed;
  // Editors and rsync replace a file with a new one of the same name, which takes over the bookmark. But if the old
  // file was only renamed, it keeps its bookmark.
  const earlier =
    known.find((each) => isSameFile(each, listed)) ??
    known.find((each) => each.name === name && !listing.some((other) => isSameFile(each, other)));
  const identity = { id: earlier?.id ?? randomUUID(), name, inode, bornNs, modifiedNs };
  if (earlier && (await file.sha256(earlier.bytes)) === earlier.sha256) return { ...earlier, ...identity };
  return { ...identity, bytes: 0, sha256: await file.sha256(0), counts: { valid: 0, blank: 0, invalid: 0 } };
}

/** An empty part, for a file that was only renamed or touched, or that is seen again after a restart. */
export function nothingNew(bookmark: Bookmark): Part {
  const records = { counts: noCounts(), waitingBytes: 0, portions: [], close: () => Promise.resolve() };
  return { records, during: { ...bookmark, underWay: { readAtMs: 0, sent: 0 } }, after: bookmark };
}

/**
 * Reads what follows `bookmark`. Rows are published in time order, not in file order. So a half-published part must be
 * read again exactly as before, up to the same byte and with the same reading time. The rows that were already sent
 * then come first again, and can be skipped.
 */
export async function readPart(
  file: OpenFile,
  fileBytes: number,
  bookmark: Bookmark,
  options: InputOptions,
): Promise<Part> {
  const { underWay = { readAtMs: Date.now(), sent: 0, isFineOrder: true }, ...before } = bookmark;
  const bytes = bookmark.underWay ? bookmark.bytes : fileBytes;
  const { valid, blank, invalid } = before.counts;
  const during = { ...before, bytes, sha256: await file.sha256(bytes), underWay };
  const input = { name: file.path, file: file.firstBytes(bytes), skipRecords: valid + blank + invalid };
  const records = await readNewRecords(
    { ...input, readAtMs: underWay.readAtMs, hasCoarseOrder: !underWay.isFineOrder },
    options,
  );
  try {
    // The guard checks the whole file. Otherwise, a single bad line that is appended on its own would fail it.
    const total = sumCounts([{ ...noCounts(), ...before.counts }, records.counts]);
    if (!bookmark.underWay && records.counts.invalid > 0) {
      guard([{ name: file.path, counts: total }], options.maxInvalid, "It is held back until it changes.");
    }
    const wholeBytes = bytes - records.waitingBytes;
    const sha256 = wholeBytes === bytes ? during.sha256 : await file.sha256(wholeBytes);
    const counts = {
      valid: total.valid,
      blank: total.blank,
      invalid: total.invalid,
      ...(total.outOfBounds > 0 && { outOfBounds: total.outOfBounds }),
    };
    return { records, during, after: { ...before, bytes: wholeBytes, sha256, counts } };
  } catch (error) {
    await records.close();
    throw error;
  }
}
