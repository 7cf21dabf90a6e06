import type { Portion } from "../portion.js";
import type { FileIdentity } from "./folder.js";

/** How far one file has been published. */
export interface Bookmark extends FileIdentity {
  /** Stays the same when the file is renamed. */
  readonly id: string;
  /** A file is the same, or has only grown, while this many of its first bytes have this digest. */
  readonly bytes: number;
  readonly sha256: string;
  /** The records at the start of the file that are dealt with. */
  readonly counts: { readonly valid: number; readonly blank: number; readonly invalid: number };
  /** Set while the records after those, up to `bytes`, are going out over several transactions. */
  readonly underWay?: { readonly readAtMs: number; readonly sent: number };
}

/** Where a folder's rows go. What was sent counts only once the bookmark that covers it is committed. */
export interface Ledger {
  /** As committed, by id. */
  readonly files: ReadonlyMap<string, Bookmark>;
  send(portion: Portion): Promise<void>;
  commit(bookmark: Bookmark): Promise<void>;
}
