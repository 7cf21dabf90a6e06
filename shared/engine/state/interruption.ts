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

/** Something that an operator does for each of a list of items. */
export interface Work<T> {
  readonly preload: ((item: T) => void) | undefined;
  readonly apply: (item: T) => void;
  /** Hears how many items are done, before each pause. */
  onDone?(count: number): void;
}

/** Does the work for each item, and again whenever it is interrupted. */
export type Drive = <T>(items: readonly T[], work: Work<T>) => Promise<void>;
