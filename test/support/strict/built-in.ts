import { pricePipeline } from "../../../services/cli/pipeline.js";
import { PIPELINE_SETTINGS } from "../../../services/cli/settings/pipeline-settings.js";
import { flagOf, readSettings } from "../../../services/cli/settings/setting.js";
import { RESULT_NAMES } from "../verifier/verify.js";
import { type StrictOptions, StrictRuntime } from "./strict-runtime.js";

/** Takes events through the built-in stages on the strict runtime, and flushes. Each flag has a value. */
export async function runStrictly(events, flags: string[], options?: StrictOptions) {
  const given = Object.keys(PIPELINE_SETTINGS)
    .map((name) => [name, flags.filter((_, i) => flags[i - 1] === flagOf(name))])
    .filter(([, values]) => values.length > 0);
  const runtime = new StrictRuntime(pricePipeline(readSettings(PIPELINE_SETTINGS, new Map(given))), options);
  await runtime.publish(events);
  await runtime.flush();
  return { runtime, results: Object.fromEntries(RESULT_NAMES.map((name) => [name, runtime.read(name)])) };
}
