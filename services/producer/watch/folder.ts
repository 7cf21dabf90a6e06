import type { BigIntStats } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

const HIDDEN = /^[.~#]|^(?:thumbs\.db|desktop\.ini)$/i;
const TEMPORARY = /(?:~|\.(?:te?mp|part|partial|filepart|crdownload|download|inprogress|sw[op]|lock|_COPYING_))$/i;

/** Identifies a file even after it is renamed. */
export interface FileIdentity {
  readonly name: string;
  readonly inode: string;
  readonly bornNs: string;
  readonly modifiedNs: string;
}

export interface ListedFile extends FileIdentity {
  readonly bytes: number;
  /** Changes whenever the contents or the permissions may have changed. */
  readonly version: string;
}

export function isIgnored(name: string): boolean {
  return HIDDEN.test(name) || TEMPORARY.test(name);
}

/**
 * The inode alone is not enough, because a deleted file's inode is soon reused. Not every file system records the
 * creation time, so the modification time, which a rename keeps, may match instead.
 */
export function isSameFile(a: FileIdentity, b: FileIdentity): boolean {
  return a.inode === b.inode && (a.bornNs === b.bornNs || a.modifiedNs === b.modifiedNs);
}

export function versionOf({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `${ino} ${size} ${mtimeNs} ${ctimeNs}`;
}

/** The files directly in the folder, oldest first. */
export async function listFiles(folder: string): Promise<ListedFile[]> {
  const listed = await Promise.all(
    (await readdir(folder)).sort().map(async (name): Promise<ListedFile[]> => {
      const stats = await stat(join(folder, name), { bigint: true }).catch((error: NodeJS.ErrnoException) => {
        // The file was just removed, or it is a link that cannot be followed.
        if (error.code === "ENOENT" || error.code === "ELOOP" || error.code === "EACCES") return undefined;
        throw error;
      });
      if (!stats?.isFile()) return [];
      const [inode, bornNs, modifiedNs] = [stats.ino, stats.birthtimeNs, stats.mtimeNs].map(String);
      return [{ name, inode, bornNs, modifiedNs, bytes: Number(stats.size), version: versionOf(stats) }];
    }),
  );
  return listed.flat().sort((a, b) => Number(a.modifiedNs) - Number(b.modifiedNs));
}
