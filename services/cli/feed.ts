import { openInputs } from "../producer/inputs.js";
import type { KeyedReject } from "../producer/publish.js";
import type { Row } from "../producer/row.js";
import { simulate } from "../producer/simulator.js";
import { say } from "./display/output.js";
import type { FileSettings } from "./settings/command-settings.js";

const REPORTED_REJECTS = 10;

export interface Portion {
  readonly rows: readonly Row[];
  readonly rejects: readonly KeyedReject[];
}

/** Events on their way into a pipeline, on Kafka or in memory. */
export interface Feed {
  readonly portions: AsyncIterable<Portion>;
  close(): Promise<void>;
}

/** Has read the files whole when it resolves. Bad rows are reported, and go along as rejects. */
export async function fileFeed(paths: string[], settings: FileSettings): Promise<Feed> {
  const rejects: KeyedReject[] = [];
  let reported = 0;
  const inputs = await openInputs(paths, {
    ...settings,
    say,
    onReject(reject, key) {
      rejects.push({ key, reject });
      if (++reported <= REPORTED_REJECTS) say(`${reject.source}: ${reject.reason}: ${reject.detail}`);
      else if (reported === REPORTED_REJECTS + 1) say("More rows are bad: the rejects hold them all.");
    },
  });
  async function* portions(): AsyncIterable<Portion> {
    for await (const rows of inputs.batches) yield { rows, rejects: rejects.splice(0) };
    yield { rows: [], rejects };
  }
  return { portions: portions(), close: () => inputs.close() };
}

export function simulatedFeed(options: { rate: number; keys: number }, signal: AbortSignal): Feed {
  async function* portions(): AsyncIterable<Portion> {
    for await (const rows of simulate({ rate: options.rate, keys: options.keys, signal })) yield { rows, rejects: [] };
  }
  return { portions: portions(), close: () => Promise.resolve() };
}
