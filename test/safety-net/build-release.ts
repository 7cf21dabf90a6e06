import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../support/manual.js";

const RELEASE = "d967ce0";

/** Builds the release from git's history into RELEASE_DIR, unless that names one that is built already. */
export default function buildRelease() {
  if (process.env.RELEASE_DIR) return;
  const folder = mkdtempSync(join(tmpdir(), "pricestream-release-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  const run = (cwd: string, program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe", timeout: 600_000 });
  try {
    if (run(ROOT, "git", "rev-parse", "--is-shallow-repository").trim() === "true") {
      run(ROOT, "git", "fetch", "--unshallow");
    }
    run(ROOT, "git", "archive", "--output", join(folder, "release.tar"), RELEASE);
    run(folder, "tar", "-xf", "release.tar");
    run(folder, "npm", "ci", "--ignore-scripts", "--include=dev", "--no-audit");
    run(folder, "npm", "run", "build");
  } catch (error) {
    remove();
    throw new Error(`The release, ${RELEASE}, could not be built from git's history`, { cause: error });
  }
  process.env.RELEASE_DIR = folder;
  return remove;
}
