import { describeCounts, shownReason } from "../producer/files/counts.js";
import { openInputs } from "../producer/files/inputs.js";
import { PackedRows } from "../producer/packed-rows.js";
import type { Portion } from "../producer/portion.js";
import type { InputOptions } from "../producer/files/read-input.js";
import { simulate } from "../producer/simulator.js";
import { say } from "./display/output.js";
import { ProgressLine } from "./display/progress.js";
import type { FileSettings } from "./settings/command-settings.js";

const REPORTED_REJECTS = 10;

/** Events on their way into a pipeline, on Kafka or in memory. */
export interface EventInput {
  readonly portions: AsyncIterable<Portion>;
  /** The last step of a command: shows the counts, and fails if stdin had too many invalid rows. */
  conclude(): void;
  close(): Promise<void>;
}

/** Options for reading an input once. They report its first bad rows through `tell`. */
export function reportingOptions(settings: FileSettings, tell: (line: string) => void): InputOptions {
  let reported = 0;
  return {
    ...settings,
    say: tell,
    onUnusedBars: settings.candles.length > 0 ? tell : undefined,
    onReject({ source, reason, detail }) {
      if (++reported <= REPORTED_REJECTS) tell(`${source}: ${shownReason({ reason, detail })}: ${detail}`);
      else if (reported === REPORTED_REJECTS + 1) tell("More rows are bad, and are not shown here.");
    },
  };
}

/** Resolves after the files have been read to the end and have passed the `--max-invalid` check. */
export async function fileInput(
  paths: string[],
  settings: FileSettings,
  { staysInProcess = false, onUnusedBars }: Pick<InputOptions, "staysInProcess" | "onUnusedBars"> = {},
): Promise<EventInput> {
  const progress = new ProgressLine();
  const options = reportingOptions(settings, (line) => {
    progress.clear();
    say(line);
  });
  options.staysInProcess = staysInProcess;
  if (onUnusedBars) options.onUnusedBars = onUnusedBars;
  options.onProgress = (name, share) => progress.show(`of ${name} read`, share);
  const inputs = await openInputs(paths, options).finally(() => progress.clear());
  async function* portions(): AsyncIterable<Portion> {
    const fileRows = inputs.counts.valid;
    let passed = 0;
    try {
      for await (const portion of inputs.portions) {
        yield portion;
        if ((passed += portion.rows.length) < fileRows) progress.show("of the rows done", passed / fileRows);
        else progress.clear();
      }
    } finally {
      progress.clear();
    }
  }
  function conclude(): void {
    inputs.judgeStdin();
    const { counts } = inputs;
    if (counts.blank + counts.invalid > 0) say(`Rows: ${describeCounts(counts)}.`);
    if (counts.rounded > 1) say(`Rows with a number that was rounded: ${counts.rounded}.`);
  }
  return { portions: portions(), conclude, close: () => inputs.close() };
}

export function simulatedInput(options: { rate: number; keys: number }, signal: AbortSignal): EventInput {
  async function* portions(): AsyncIterable<Portion> {
    for await (const rows of simulate({ rate: options.rate, keys: options.keys, signal }))
      yield { rows: PackedRows.of(rows), rejects: [] };
  }
  return { portions: portions(), conclude() {}, close: () => Promise.resolve() };
}
