/** Thrown by a step that cannot go on yet. It is created once, so that throwing it captures no stack trace. */
export const INTERRUPTION = new Error("the step was interrupted, and must be called again");

/** Returns false if `work` was interrupted. */
export function completes(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (error !== INTERRUPTION) throw error;
    return false;
  }
}
