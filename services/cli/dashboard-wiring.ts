import { ByteWriter } from "../../shared/bytes/byte-writer.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { readStored, type StateSource } from "../../shared/engine/state/stored-value.js";
import { Dashboard } from "../dashboard/dashboard.js";
import { keyStateCodec } from "../processor/key-state.js";
import { STATS } from "../processor/results.js";
import type { PipelineSettings } from "./settings/pipeline-settings.js";

/** A dashboard that can read the processor's state. */
export function dashboardOf(topology: Topology, servers: Servers, settings: PipelineSettings): Dashboard {
  const stage = topology.stages.find(({ outputs }) => outputs.includes(STATS))!;
  const windows = settings.window.map(({ label }) => label);
  return new Dashboard({ topology, servers, windows, stats: { stage, readJson } });
}

async function readJson(source: StateSource, field: string, key: string): Promise<Buffer | undefined> {
  const [{ value: state }] = await readStored(source, [field], keyStateCodec);
  if (!state) return undefined;
  const writer = new ByteWriter();
  STATS.writeJson(writer, { key, state });
  return writer.written();
}
