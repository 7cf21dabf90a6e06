import { RedisClient } from "../../../shared/clients/redis/redis-client.js";
import { serveStatus } from "../../../shared/process/http/status-server.js";
import { createLog } from "../../../shared/process/log.js";
import { processRegistry } from "../../../shared/process/process-metrics.js";
import { ViewsService } from "../../views/views-service.js";
import { pricePipeline } from "../pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";
import { serversOf } from "../settings/server-settings.js";
import { asDeployed } from "../deployed-settings.js";
import { withKafka } from "../with-kafka.js";

export async function views(settings: CommonSettings, stop: AbortSignal): Promise<void> {
  const servers = serversOf(settings);
  const log = createLog(settings.logLevel);
  const registry = processRegistry();
  const deployed = await withKafka(settings, (cluster) => asDeployed(cluster, settings), log.warn.bind(log));
  await RedisClient.checkReachable(servers.redis);
  const service = new ViewsService({ ...settings, topology: pricePipeline(deployed), log }, servers, registry);
  await serveStatus({ ...settings, log, metrics: () => registry.metrics(), isReady: () => service.ready });
  await service.run(stop);
}
