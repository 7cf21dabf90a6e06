import { MOVES } from "../../shared/prices/messages/moves.js";
import { REJECTS } from "../../shared/prices/messages/rejects.js";
import { MemoryRuntime, type ResultListener } from "../../shared/engine/memory/memory-runtime.js";
import type { ReferenceTable } from "../producer/files/reference-table.js";
import { OUTSIDE_HOURS, SKIPPED } from "../windower/candles/left-out.js";
import type { EventInput } from "./event-input.js";
import { pricePipeline } from "./pipeline.js";
import { sendRows } from "./send-rows.js";
import type { PipelineSettings } from "./settings/pipeline-settings.js";

const LINES_PER_WRITE = 1000;
const PORTIONS_PER_COMMIT = 64;

/**
 * Runs an input through the stages with no servers. For a compacted result, `listener` gets only final values. The
 * stages write only the results that are `wanted`.
 */
export async function runInMemory(
  input: EventInput,
  settings: PipelineSettings,
  reference: ReferenceTable,
  listener: ResultListener,
  wanted: (name: string) => boolean = () => true,
): Promise<{ outsideHours: number }> {
  const graph = pricePipeline(settings);
  const runtime = new MemoryRuntime(graph, listener);
  // There is a move for each event, and encoding them takes a tenth of the time.
  runtime.unencoded.add(MOVES);
  runtime.wants = wanted;
  for (const [prefix, group] of reference) runtime.setBroadcast("reference", prefix, group);
  const passOn = async (name: string, values: readonly string[]): Promise<void> => {
    for (let at = 0; at < values.length; at += LINES_PER_WRITE) {
      await listener(name, Buffer.from(`${values.slice(at, at + LINES_PER_WRITE).join("\n")}\n`));
    }
  };
  const needsCommits = settings.candles.length > 0 || settings.idField.length > 0 || settings.feed !== undefined;
  let portions = 0;
  for await (const { rows, rejects, isFollowed } of input.portions) {
    await passOn(
      REJECTS.name,
      rejects.map(({ reject }) => JSON.stringify(reject)),
    );
    await sendRows(runtime, graph.source.topic, rows);
    // A commit frees old candles and ids. It also writes revisions, which must not wait for the next line of a quiet pipe.
    if (needsCommits && (!isFollowed || ++portions % PORTIONS_PER_COMMIT === 0)) await runtime.commit();
  }
  await runtime.flush();
  for (const output of new Set(graph.stages.flatMap((stage) => stage.outputs))) {
    if (output.kind === "result" && output.compacted) await passOn(output.name, [...runtime.newest(output.name)]);
  }
  return { outsideHours: runtime.tallies.get(SKIPPED, OUTSIDE_HOURS).count };
}

export function eachLine(lines: Buffer, take: (line: string) => void): void {
  for (const line of lines.toString("utf8", 0, lines.length - 1).split("\n")) take(line);
}
