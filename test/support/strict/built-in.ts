import { pricePipeline } from "../../../services/cli/pipeline.js";
import { PIPELINE_SETTINGS } from "../../../services/cli/settings/pipeline-settings.js";
import { flagOf, readSettings } from "../../../services/cli/settings/setting.js";
import { CANDLE_NAMES, RESULT_NAMES } from "../verifier/verify.js";
import { type StrictOptions, StrictRuntime } from "./strict-runtime.js";

/** The built-in stages. Each flag has a value. */
export function builtIn(flags: string[]) {
  const given = Object.keys(PIPELINE_SETTINGS)
    .map((name) => [name, flags.filter((_, i) => flags[i - 1] === flagOf(name))])
    .filter(([, values]) => values.length > 0);
  return pricePipeline(readSettings(PIPELINE_SETTINGS, new Map(given)));
}

export function resultsOf(runtime: StrictRuntime) {
  return Object.fromEntries([...RESULT_NAMES, ...CANDLE_NAMES].map((name) => [name, runtime.read(name)]));
}

/** Takes events through the built-in stages on the strict runtime, and flushes. */
export async function runStrictly(events, flags: string[], options?: StrictOptions) {
  const runtime = new StrictRuntime(builtIn(flags), options);
  await runtime.publish(events);
  await runtime.flush();
  return { runtime, results: resultsOf(runtime) };
}
