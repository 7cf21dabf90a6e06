import { isIgnored, type ListedFile } from "./folder.js";

const SETTLE_MS = 2000;

/**
 * Finds the files that have settled, which means that they have not changed for `SETTLE_MS`. It measures this with its
 * own clock, because a file that is being copied may carry the timestamps of the original.
 */
export class Settling {
  private seen = new Map<string, { readonly version: string; readonly sinceMs: number; done: boolean }>();

  /** The settled files, except those that were marked `done` and have not changed since. */
  due(listing: readonly ListedFile[], nowMs: number): ListedFile[] {
    const files = listing.filter(({ name }) => !isIgnored(name));
    this.seen = new Map(
      files.map(({ name, version }) => {
        const before = this.seen.get(name);
        return [name, before?.version === version ? before : { version, sinceMs: nowMs, done: false }];
      }),
    );
    return files.filter(({ name }) => {
      const { done, sinceMs } = this.seen.get(name)!;
      return !done && nowMs - sinceMs >= SETTLE_MS;
    });
  }

  done({ name }: ListedFile): void {
    this.seen.get(name)!.done = true;
  }
}
