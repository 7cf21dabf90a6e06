import { Failure, UsageError } from "../../../shared/process/errors.js";
import { checkExposure, serveStatus } from "../../../shared/process/http/status-server.js";
import type { Cluster } from "../../../shared/clients/kafka/cluster.js";
import { createLog } from "../../../shared/process/log.js";
import { processRegistry } from "../../../shared/process/process-metrics.js";
import type { Topology } from "../../../shared/engine/kafka/topology.js";
import { requestFlush } from "../../../shared/engine/kafka/admin/wait.js";
import { serveEvents } from "../../producer/http/service.js";
import { socketSourceOf } from "../../producer/websocket/source.js";
import { say } from "../display/output.js";
import { type EventInput, fileInput, simulatedInput } from "../event-input.js";
import { pricePipeline } from "../pipeline.js";
import { openPublisher, publishInput } from "../publish-input.js";
import type { ProduceSettings } from "../settings/command-settings.js";
import { waitWhileBusy } from "../waiting.js";
import { findFolder, watchFolder } from "../watch-folder.js";
import { withKafka } from "../with-kafka.js";

export async function produce(paths: string[], settings: ProduceSettings, stop: AbortSignal): Promise<void> {
  const socket = socketSourceOf(settings);
  const endless = [settings.simulate, settings.http, settings.watch, socket].filter(Boolean).length;
  const sources = endless + Math.min(paths.length, 1);
  if (sources > 1) throw new UsageError("Give only one of files, --watch, --http, --simulate and a WebSocket");
  if (sources === 0 && !settings.flush) {
    throw new UsageError(
      "Nothing to publish: give files, - for stdin, --watch, --http, --websocket, --subscribe, --simulate or --flush",
    );
  }
  if (settings.http) await checkExposure(settings);
  const folder = settings.watch && (await findFolder(settings.watch));
  const topology = pricePipeline(settings);
  const log = endless > 0 ? createLog(settings.logLevel) : undefined;
  const work = async (cluster: Cluster): Promise<void> => {
    let input: EventInput | undefined;
    if (folder) await watchFolder(cluster, topology, folder, settings, stop);
    else if (settings.http) await serveHttp(cluster, topology, settings, stop);
    else if (socket) await (await import("../publish-socket.js")).publishFromSocket(socket, topology, settings, stop);
    else if (sources > 0) input = await publish(cluster, topology, paths, settings, stop);
    if (settings.flush) await flush(cluster, topology);
    input?.conclude();
  };
  await withKafka(settings, work, log?.warn.bind(log));
}

function serveHttp(cluster: Cluster, topology: Topology, settings: ProduceSettings, stop: AbortSignal): Promise<void> {
  return serveEvents(() => openPublisher(cluster, topology), { ...settings, log: createLog(settings.logLevel) }, stop);
}

async function publish(
  cluster: Cluster,
  topology: Topology,
  paths: string[],
  settings: ProduceSettings,
  stop: AbortSignal,
): Promise<EventInput> {
  const input = settings.simulate ? simulatedInput(settings, stop) : await fileInput(paths, settings);
  stop.addEventListener("abort", () => void input.close());
  try {
    const publisher = await openPublisher(cluster, topology);
    if (settings.simulate) {
      const registry = processRegistry();
      await serveStatus({
        ...settings,
        log: createLog(settings.logLevel),
        metrics: () => registry.metrics(),
        isReady: () => true,
      });
    }
    await publishInput(publisher, input, stop);
    if (stop.aborted && paths.some((path) => path !== "-")) {
      throw new Failure(`Stopped after the first ${publisher.published} events.`);
    }
    say(`Published ${publisher.published} events to ${topology.source.topic}.`);
    return input;
  } finally {
    await input.close();
  }
}

/**
 * A flush also closes the windows of events that arrive before it takes effect, and the next command may publish at
 * once. So this waits for the flush, but only while the pipeline makes progress. If no services are running, it gives
 * up and returns.
 */
async function flush(cluster: Cluster, topology: Topology): Promise<void> {
  await requestFlush(cluster, topology);
  const stages = topology.withUpstream(topology.stages.filter((stage) => stage.actsOnFlushes));
  const isDone = await waitWhileBusy(cluster, topology, stages);
  if (!isDone) say("The flush is queued. `pricestream wait` returns when it has acted.");
}
