import { createLog } from "../../../shared/process/log.js";
import { untilAborted } from "../../../shared/process/waiting/pause.js";
import { print } from "../display/output.js";
import { withRunningPipeline } from "../running-pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";

export function up(settings: CommonSettings, stop: AbortSignal): Promise<void> {
  return withRunningPipeline(settings, stop, async ({ variables, url }) => {
    await print(variables);
    createLog(settings.logLevel).info(`The dashboard is at ${url}/`);
    await untilAborted(stop);
  });
}
