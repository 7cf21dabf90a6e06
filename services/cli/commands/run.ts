import { type FileHandle, mkdir, open } from "node:fs/promises";
import { join } from "node:path";
import { Failure, messageOf, UsageError } from "../../../shared/process/errors.js";
import { warnOfDrops } from "../../processor/outliers/outliers.js";
import { readReferenceTable } from "../../producer/files/reference-table.js";
import { print, printLines, say } from "../display/output.js";
import { fileInput } from "../event-input.js";
import { resultNamesOf } from "../pipeline.js";
import { eachLine, runInMemory } from "../run-in-memory.js";
import type { RunSettings } from "../settings/command-settings.js";

export async function run(paths: string[], settings: RunSettings): Promise<void> {
  const { emit, out } = settings;
  if (emit && !resultNamesOf(settings).includes(emit))
    throw new UsageError(`--emit ${emit} needs an interval, such as --candles 1m`);
  if (settings.format === "csv" && !emit)
    throw new UsageError("--format csv needs --emit, to say which result to print");
  warnOfDrops(settings, say);
  const summary = emit || out ? undefined : new (await import("../display/summary.js")).Summary(settings);
  const table =
    emit && settings.format === "csv" ? new (await import("../display/csv.js")).CsvTable(emit, say) : undefined;
  const reference = settings.reference ? await readReferenceTable(settings.reference) : new Map<string, string>();
  const input = await fileInput(paths, settings, {
    staysInProcess: true,
    onUnusedBars: summary && ((advice) => summary.notes.push(advice)),
  });
  const files = new Map<string, FileHandle>();
  const cannotWrite = (error: unknown): never => {
    throw new Failure(`Cannot write the results to ${out}: ${messageOf(error)}`);
  };
  try {
    if (out) {
      await mkdir(out, { recursive: true }).catch(cannotWrite);
      for (const name of resultNamesOf(settings))
        files.set(name, await open(join(out, `${name}.jsonl`), "w").catch(cannotWrite));
    }
    const listener = async (name: string, lines: Buffer): Promise<void> => {
      if (name === emit) await printLines(table?.format(lines.toString()) ?? lines);
      await files.get(name)?.appendFile(lines).catch(cannotWrite);
      if (summary) eachLine(lines, (line) => summary.take(name, line));
    };
    const wanted = (name: string): boolean => (summary ? summary.reads(name) : name === emit || files.has(name));
    const { outsideHours } = await runInMemory(input, settings, reference, listener, wanted);
    if (outsideHours > 0) {
      const note = `Prices outside trading hours, which are in no candle: ${outsideHours}.`;
      if (summary) summary.notes.push(note);
      else say(note);
    }
    if (summary) await print(summary.toString());
    if (out) say(`The results are in ${out}.`);
    input.conclude();
  } finally {
    await Promise.all([input.close(), ...[...files.values()].map((file) => file.close())]);
  }
}
