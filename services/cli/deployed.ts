import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { internalsOf, readGraph, topologyOf } from "../../shared/library/deploy/stored-graph.js";
import { Failure } from "../../shared/process/errors.js";

/** What has run under the prefix: the built-in pipeline, one of the library, or both. With neither, the built-in one. */
export async function deployedUnder(
  cluster: Cluster,
  builtIn: Topology,
): Promise<{ builtIn?: Topology; library?: Topology }> {
  const { prefix } = builtIn;
  const [{ stages }, graph] = [await internalsOf(cluster, prefix), await readGraph(cluster, prefix)];
  const hasBuiltIn = builtIn.stages.some(
    ({ name }) => stages.includes(name) && !graph?.stages.some((own) => own.name === name),
  );
  if (graph) return { builtIn: hasBuiltIn ? builtIn : undefined, library: topologyOf(prefix, graph) };
  if (hasBuiltIn || !stages.some((name) => name.startsWith("source-"))) return { builtIn };
  throw new Failure(
    `${prefix} is the prefix of a library pipeline that has not stored its graph, so its sinks are not known. ` +
      "Start it once with this release, or call its app.reset().",
  );
}
