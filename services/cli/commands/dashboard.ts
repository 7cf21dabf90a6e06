import { serveStatus } from "../../../shared/process/http/status-server.js";
import { createLog } from "../../../shared/process/log.js";
import { processRegistry } from "../../../shared/process/process-metrics.js";
import { untilAborted } from "../../../shared/process/waiting/pause.js";
import { dashboardUnderPrefix } from "../dashboard-wiring.js";
import type { CommonSettings } from "../settings/common-settings.js";

export async function dashboard(settings: CommonSettings, stop: AbortSignal): Promise<void> {
  const service = dashboardUnderPrefix(settings);
  const registry = processRegistry();
  const server = await serveStatus({
    ...settings,
    log: createLog(settings.logLevel),
    routes: service.routes,
    metrics: () => registry.metrics(),
    // Ready even while Kafka or Redis is down, because the page is where people see that.
    isReady: () => true,
  });
  await untilAborted(stop);
  server.close();
  service.close();
}
