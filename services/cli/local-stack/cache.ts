import { existsSync } from "node:fs";
import { lstat, mkdir, readlink, rename, rm, symlink } from "node:fs/promises";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure, messageOf } from "../../../shared/process/errors.js";
import { GuardedFolder } from "./guarded-folder.js";
import type { Progress } from "./progress.js";

const LOCK_EXPIRY_MS = 10 * 60_000;
const LOCK_POLL_MS = 100;

export function cacheFolder(): string {
  const given = process.env.XDG_CACHE_HOME;
  const usual = join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
  return join(given && isAbsolute(given) ? given : usual, "pricestream");
}

export function isCached(name: string): boolean {
  return existsSync(join(cacheFolder(), name));
}

/** The path of the cached folder `name`. If it is missing, `fill` writes it at `output`, and it is then moved in. */
export async function cached(
  name: string,
  fill: (work: GuardedFolder, output: string) => Promise<void>,
  progress: Progress = {},
): Promise<string> {
  const entry = join(cacheFolder(), name);
  if (isCached(name)) return entry;
  const unlock = await lock(progress);
  let work: GuardedFolder | undefined;
  try {
    if (isCached(name)) return entry;
    work = new GuardedFolder("partial", cacheFolder());
    const output = join(work.path, "output");
    await fill(work, output);
    await rename(output, entry).catch((error: unknown) => {
      if (!isCached(name)) throw error;
    });
    return entry;
  } finally {
    await work?.remove();
    await unlock();
  }
}

// The lock avoids a second download, and stops two Maven runs from writing to one local repository, which Maven 3.8
// does not prevent. Two processes may both break a stale lock: the atomic rename still keeps the cache consistent.
async function lock({ say, signal }: Progress): Promise<() => Promise<void>> {
  const path = join(cacheFolder(), "fetch.lock");
  const unlock = (): Promise<void> => rm(path, { force: true });
  for (let waits = 0; ;) {
    signal?.throwIfAborted();
    try {
      await mkdir(cacheFolder(), { recursive: true });
      await symlink(String(process.pid), path);
      return unlock;
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (code !== "EEXIST" || syscall !== "symlink") {
        throw new Failure(`Cannot write to ${cacheFolder()} (${messageOf(error)}). Set XDG_CACHE_HOME to move it.`);
      }
    }
    if (await isStale(path)) await unlock();
    else if (waits++ === 0) say?.(`Waiting for another download into ${cacheFolder()}…`);
    await sleep(LOCK_POLL_MS);
  }
}

async function isStale(lockPath: string): Promise<boolean> {
  try {
    if (Date.now() - (await lstat(lockPath)).mtimeMs > LOCK_EXPIRY_MS) return true;
    process.kill(Number(await readlink(lockPath)), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}
