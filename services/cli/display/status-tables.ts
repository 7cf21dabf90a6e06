import type { StageHealth } from "../../../shared/engine/kafka/admin/health.js";
import type { StageStatus } from "../../../shared/engine/kafka/admin/status.js";
import { type Cell, formatNumber, grid } from "./grid.js";

export const formatSeconds = (seconds: number): string => `${formatNumber(Math.round(seconds * 10) / 10)} s`;

export function statusTables(stages: readonly StageStatus[], views: StageHealth | undefined): string {
  const sizes = stages.flatMap(sizeRows);
  if (views) sizes.push([views.stage, lagCell(views), null, null, views.running ? "running" : "none running"]);
  const times = stages.map(({ stage, watermark, waiting }): Cell[] => [
    stage,
    watermark === null ? "none yet" : new Date(watermark).toISOString(),
    waiting,
  ]);
  return [
    grid(["STAGE", "LAG", "ENTRIES", "STATE", "OWNERS"], sizes, (column) => column % 4 === 0),
    grid(["STAGE", "WATERMARK", "WAITING"], times, (column) => column < 2),
    ...stages.flatMap(holdUp),
  ].join("\n");
}

function lagCell({ lag, lagSeconds }: StageHealth): Cell {
  return lag === 0 ? 0 : `${formatNumber(lag)} (${formatSeconds(lagSeconds)})`;
}

function sizeRows(status: StageStatus): Cell[][] {
  const { stage, owners, stateEntries, stateBytes } = status;
  const [first = "none running", ...others] = owners.map(
    ({ host, partitions }) => `${host}: ${partitions.join(",") || "standing by"}`,
  );
  const size = stateBytes === null ? "unknown" : `${formatNumber(Math.ceil(stateBytes / 1024))} KB`;
  return [[stage, lagCell(status), stateEntries, size, first], ...others.map((owner) => ["", "", "", "", owner])];
}

function holdUp({ stage, heldBy }: StageStatus): string[] {
  if (!heldBy) return [];
  return [
    `The ${stage} is held back by ${heldBy.topic}/${heldBy.partition}, which the ${heldBy.stage} has not finished.\n`,
  ];
}
