import type { TimeNote } from "./commit/position.js";

export interface StageTime {
  /** The time of the earliest value that waits, or else of the newest that was read. Null before the first. */
  readonly watermark: number | null;
  /** How many values wait to be merged. */
  readonly waiting: number;
}

/** Sums up some tasks of one stage. */
export function stageTime(tasks: readonly TimeNote[]): StageTime {
  const unmerged = tasks.flatMap(({ unmerged }) => unmerged ?? []);
  const watermark =
    unmerged.length > 0
      ? Math.min(...unmerged.map(({ time }) => time))
      : Math.max(...tasks.map(({ read }) => read?.time ?? -Infinity));
  return {
    watermark: watermark > -Infinity ? watermark : null,
    waiting: unmerged.reduce((sum, { count }) => sum + count, 0),
  };
}
