import { serveStatus } from "../../../shared/process/http/status-server.js";
import { createLog } from "../../../shared/process/log.js";
import { processRegistry } from "../../../shared/process/process-metrics.js";
import { prepare } from "../../../shared/engine/kafka/admin/prepare.js";
import { StageService } from "../../../shared/engine/kafka/stage-service.js";
import { untilAborted } from "../../../shared/process/waiting/pause.js";
import { warnOfDrops } from "../../processor/outliers/outliers.js";
import { pricePipeline } from "../pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";
import { serversOf } from "../settings/server-settings.js";
import { SettingsKeeper } from "../settings-keeper.js";

export async function runStage(name: string, settings: CommonSettings, stop: AbortSignal): Promise<void> {
  const topology = pricePipeline(settings);
  const stage = topology.stage(name);
  const servers = serversOf(settings);
  const log = createLog(settings.logLevel);
  if (name === "processor") warnOfDrops(settings, log.warn.bind(log));
  const registry = processRegistry();
  const service = new StageService(topology, stage, servers, log, registry);
  const keeper = new SettingsKeeper(topology, [stage], settings, servers.kafka, log);
  const isReady = (): boolean => service.ready && keeper.isDone;
  await serveStatus({ ...settings, log, metrics: () => registry.metrics(), isReady });
  const prepared = prepare(topology, [stage], servers, log).then(() => keeper.start(() => service.ready));
  await Promise.race([prepared, untilAborted(stop)]);
  await service.run(stop);
}
