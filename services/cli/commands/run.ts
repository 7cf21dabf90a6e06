import { type FileHandle, mkdir, open } from "node:fs/promises";
import { join } from "node:path";
import { Failure, messageOf } from "../../../shared/process/errors.js";
import { readReferenceTable } from "../../producer/files/reference-table.js";
import { print, printJsonLines, say } from "../display/output.js";
import { fileInput } from "../event-input.js";
import { resultNamesOf } from "../pipeline.js";
import { eachLine, runInMemory } from "../run-in-memory.js";
import type { RunSettings } from "../settings/command-settings.js";

export async function run(paths: string[], settings: RunSettings): Promise<void> {
  const { emit, out } = settings;
  const reference = settings.reference ? await readReferenceTable(settings.reference) : new Map<string, string>();
  const input = await fileInput(paths, settings, { staysInProcess: true });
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
    const summary =
      emit || out ? undefined : new (await import("../display/summary.js")).Summary(settings.window[0].label);
    const listener = async (name: string, lines: Buffer): Promise<void> => {
      if (name === emit) await printJsonLines(lines);
      await files.get(name)?.appendFile(lines).catch(cannotWrite);
      if (summary) eachLine(lines, (line) => summary.take(name, line));
    };
    const wanted = (name: string): boolean => (summary ? summary.reads(name) : name === emit || files.has(name));
    await runInMemory(input, settings, reference, listener, wanted);
    if (summary) await print(summary.toString());
    if (out) say(`The results are in ${out}.`);
    input.conclude();
  } finally {
    await Promise.all([input.close(), ...[...files.values()].map((file) => file.close())]);
  }
}
