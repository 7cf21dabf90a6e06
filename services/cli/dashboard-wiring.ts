import { ByteWriter } from "../../shared/bytes/byte-writer.js";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { readStored, type StateSource } from "../../shared/engine/state/stored-value.js";
import { readOffsetMs } from "../../shared/prices/calendar/zone.js";
import { Dashboard } from "../dashboard/dashboard.js";
import type { Deployment } from "../dashboard/deployment.js";
import { keyStateCodec } from "../processor/key-state.js";
import { STATS } from "../processor/results.js";
import { viewsHealth } from "../views/health.js";
import { pricePipeline } from "./pipeline.js";
import type { CommonSettings } from "./settings/common-settings.js";
import type { PipelineSettings } from "./settings/pipeline-settings.js";
import { serversOf } from "./settings/server-settings.js";
import { asDeployed } from "./deployed-settings.js";

/** A dashboard for a pipeline that runs with these settings. */
export function dashboardOf(topology: Topology, servers: Servers, settings: PipelineSettings): Dashboard {
  return new Dashboard({ servers, viewsHealth, assumed: deploymentOf(topology, settings) });
}

/** A dashboard that asks Kafka for the settings that it was not given, once it has a client. */
export function dashboardUnderPrefix(settings: CommonSettings): Dashboard {
  const deployment = (of: CommonSettings): Deployment => deploymentOf(pricePipeline(of), of);
  const deployed = (cluster: Cluster): Promise<Deployment> => asDeployed(cluster, settings).then(deployment);
  return new Dashboard({ servers: serversOf(settings), viewsHealth, assumed: deployment(settings), deployed });
}

function deploymentOf(topology: Topology, { window, candles, marketZone, timezone }: PipelineSettings): Deployment {
  const stage = topology.stages.find(({ outputs }) => outputs.includes(STATS))!;
  return {
    topology,
    stats: { stage, readJson },
    windows: window.map(({ label }) => label),
    candles: candles.map(({ label }) => label),
    marketZone: candles.length > 0 ? standardZone(marketZone ?? timezone) : null,
  };
}

/** Browsers know an offset only in the form `+02:00`, and not as `UTC+2`. */
function standardZone(zone: string): string {
  const offsetMs = readOffsetMs(zone);
  if (Number.isNaN(offsetMs)) return zone;
  return offsetMs === 0 ? "UTC" : (offsetMs < 0 ? "-" : "+") + new Date(Math.abs(offsetMs)).toISOString().slice(11, 16);
}

async function readJson(source: StateSource, field: string, key: string): Promise<Buffer | undefined> {
  const [{ value: state }] = await readStored(source, [field], keyStateCodec);
  if (!state) return undefined;
  const writer = new ByteWriter();
  STATS.writeJson(writer, { key, state });
  return writer.written();
}
