/** How a slow start is followed and cut short. */
export interface Progress {
  say?: (line: string) => void;
  /** Abandons the start, which then rejects with the signal's reason. It has no effect on what has started. */
  signal?: AbortSignal;
}
