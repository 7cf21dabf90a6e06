/** Lets the caller see the progress of a slow start, and cancel it. */
export interface Progress {
  say?: (line: string) => void;
  /** Cancels the start, which then rejects with the signal's reason. It does not stop a server that has started. */
  signal?: AbortSignal;
}
