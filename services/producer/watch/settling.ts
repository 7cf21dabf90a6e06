import { isIgnored, type ListedFile } from "./folder.js";

export const SETTLE_MS = 2000;

/** Tells which files have stopped changing. It goes by our own clock, since a copy may keep an old file's times. */
export class Settling {
  private seen = new Map<string, { readonly version: string; readonly sinceMs: number; done: boolean }>();

  /** The files that have been unchanged for long enough, and are not `done` as they now are. */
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
