import { execFile } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";

export function findProgram(name: string, folders = (process.env.PATH ?? "").split(delimiter)): string | undefined {
  return folders
    .filter((folder) => folder !== "")
    .map((folder) => resolve(folder, name))
    .find(isExecutable);
}

/** What a program prints when asked for its version, or undefined if it does not run. */
export function versionText(program: string, flag: string): Promise<string | undefined> {
  return new Promise((settle) => {
    execFile(program, [flag], { timeout: 30_000 }, (error, stdout, stderr) =>
      settle(error ? undefined : stdout + stderr),
    );
  });
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
