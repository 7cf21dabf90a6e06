import type { Portion } from "../portion.js";
import type { FileIdentity } from "./folder.js";

/** How far one file has been published. */
export interface Bookmark extends FileIdentity {
  /** Stays the same when the file is renamed. */
  readonly id: string;
  /** The file is unchanged, or has only grown, as long as its first `bytes` bytes have the digest `sha256`. */
  readonly bytes: number;
  readonly sha256: string;
  /** The records at the start of the file that have already been handled. */
  readonly counts: {
    readonly valid: number;
    readonly blank: number;
    readonly invalid: number;
    readonly outOfBounds?: number;
  };
  /** Set while the next records, up to `bytes`, are being published in several transactions. */
  readonly underWay?: {
    readonly readAtMs: number;
    readonly sent: number;
    /** Absent in a bookmark of version 0.1.0, which sorted rows by whole milliseconds. */
    readonly isFineOrder?: true;
  };
}

/** Receives a folder's rows. Rows count as published only when the bookmark that covers them is committed. */
export interface Ledger {
  /** The committed bookmarks, by id. */
  readonly files: ReadonlyMap<string, Bookmark>;
  send(portion: Portion): Promise<void>;
  commit(bookmark: Bookmark): Promise<void>;
}
