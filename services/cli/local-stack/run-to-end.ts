import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { Failure } from "../../../shared/process/errors.js";
import { SUCCESS, type GuardedFolder } from "./guarded-folder.js";
import { logTail } from "./log-tail.js";

const LOG_NAME = "set-up.log";

/** Runs a set-up step. If it fails, the error says "Could not", followed by `task`. */
export async function runToEnd(
  folder: GuardedFolder,
  task: string,
  command: readonly string[],
  signal?: AbortSignal,
): Promise<void> {
  signal?.throwIfAborted();
  const step = folder.launch(command, LOG_NAME);
  const kill = (): void => step.signal("SIGKILL");
  signal?.addEventListener("abort", kill);
  const ending = await step.ended;
  signal?.removeEventListener("abort", kill);
  signal?.throwIfAborted();
  if (ending === SUCCESS) return;
  const log = await readFile(join(folder.path, LOG_NAME), "utf8");
  throw new Failure(`Could not ${task} (${ending}):\n${logTail(log)}`);
}
