import { messageOf } from "../../shared/process/errors.js";
import { checkExposure, serveStatus } from "../../shared/process/http/status-server.js";
import { createLog } from "../../shared/process/log.js";
import { processRegistry } from "../../shared/process/process-metrics.js";
import { parseBrokers, parseRedisUrl } from "../../shared/clients/addresses.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import { prepare } from "../../shared/engine/kafka/admin/prepare.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { startLocalStack } from "./local-stack/local-stack.js";
import { untilAborted } from "../../shared/process/waiting/pause.js";
import { warnOfDrops } from "../processor/outliers/outliers.js";
import { ViewsService } from "../views/views-service.js";
import { dashboardOf } from "./dashboard-wiring.js";
import { say } from "./display/output.js";
import { pricePipeline } from "./pipeline.js";
import type { CommonSettings } from "./settings/common-settings.js";
import { registryOf } from "./settings/registry-settings.js";
import { serversOf } from "./settings/server-settings.js";
import { SettingsKeeper } from "./settings-keeper.js";
import { StageThreads } from "./stage-threads.js";

export interface RunningPipeline {
  readonly topology: Topology;
  readonly servers: Servers;
  /** `NAME=value` lines for the local servers that were started for this pipeline. */
  readonly variables: string;
  readonly url: string;
}

export function variablesOf({ kafkaBrokers, redisUrl }: { kafkaBrokers?: string; redisUrl?: string }): string {
  return (kafkaBrokers ? `KAFKA_BROKERS=${kafkaBrokers}\n` : "") + (redisUrl ? `REDIS_URL=${redisUrl}\n` : "");
}

/** Runs every stage, the views and the dashboard until `use` finishes. Starts a local Kafka or Redis if none was given. */
export async function withRunningPipeline(
  settings: CommonSettings,
  signal: AbortSignal,
  use: (pipeline: RunningPipeline) => Promise<void>,
): Promise<void> {
  // A wrong setting is refused before anything starts.
  serversOf(settings);
  registryOf(settings);
  await checkExposure(settings);
  const stack = await startLocalStack({ kafka: !settings.kafkaBrokers, redis: !settings.redisUrl, say, signal });
  try {
    const servers = serversOf({
      ...settings,
      kafkaBrokers: settings.kafkaBrokers ?? parseBrokers(stack.kafkaBrokers!),
      redisUrl: settings.redisUrl ?? parseRedisUrl(stack.redisUrl!),
    });
    await runStages(settings, servers, signal, (running) => use({ ...running, variables: variablesOf(stack) }));
  } finally {
    await stack.stop();
  }
}

async function runStages(
  settings: CommonSettings,
  servers: Servers,
  signal: AbortSignal,
  use: (pipeline: Omit<RunningPipeline, "variables">) => Promise<void>,
): Promise<void> {
  const topology = pricePipeline(settings);
  const log = createLog(settings.logLevel);
  warnOfDrops(settings, log.warn.bind(log));
  const registry = processRegistry();
  const dashboard = dashboardOf(topology, servers, settings);
  let threads: StageThreads | undefined;
  const areRunning = (): boolean => threads?.ready ?? false;
  const keeper = new SettingsKeeper(topology, topology.stages, settings, servers.kafka, log);
  const views = settings.noViews ? undefined : new ViewsService({ ...settings, topology, log }, servers, registry);
  let viewsEnded: Promise<void> | undefined;
  const ending = new AbortController();
  const server = await serveStatus({
    ...settings,
    log,
    routes: dashboard.routes,
    metrics: () => threads?.metrics(registry) ?? registry.metrics(),
    isReady: () => areRunning() && keeper.isDone && !views?.isStarting,
  });
  try {
    const prepared = prepare(topology, topology.stages, servers, log).then(() => keeper.start(areRunning));
    await Promise.race([prepared, untilAborted(signal)]);
    signal.throwIfAborted();
    threads = new StageThreads(topology, settings, servers);
    // A Redis user that was set up for the stages alone must not stop them.
    viewsEnded = views?.run(ending.signal).catch((error: unknown) => {
      log.error(`The views have stopped, and the stages go on. --no-views turns them off. ${messageOf(error)}`);
    });
    await Promise.race([use({ topology, servers, url: server.url }), threads.ended]);
  } finally {
    dashboard.close();
    threads?.stop();
    ending.abort();
    await viewsEnded;
    await threads?.ended.finally(() => server.close());
  }
}
