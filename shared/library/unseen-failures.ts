/** The instances that have failed, and whose program has not asked them anything since. */
const unseen = new Set<object>();

function failProcess(code: number): void {
  if (code === 0) process.exitCode = 1;
}

/** Unless the program gets to see the failure, the process will not exit with 0. */
export function noteFailure(instance: object): void {
  if (unseen.size === 0) process.on("exit", failProcess);
  unseen.add(instance);
}

export function noteSeen(instance: object): void {
  if (unseen.delete(instance) && unseen.size === 0) process.off("exit", failProcess);
}
