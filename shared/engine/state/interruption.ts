/** Thrown through a step that cannot go on yet. There is one, so that throwing it captures no stack. */
export const INTERRUPTION = new Error("the step was interrupted, and is to be called again");
