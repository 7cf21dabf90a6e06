import type { Cluster } from "../../../clients/kafka/cluster.js";
import { listOffsets } from "../../../clients/kafka/offsets.js";
import { committedIn, endsOf } from "../barrier.js";
import type { Topology } from "../topology.js";

/** For each stage, how many input offsets it has not committed. On a link, one offset holds many events. */
export function lagOf(cluster: Cluster, topology: Topology): Promise<{ stage: string; lag: number }[]> {
  return Promise.all(
    topology.stages.map(async (stage) => {
      let lag = 0;
      for (const topic of topology.inputTopics(stage)) lag += await lagOn(cluster, topology.group(stage), topic);
      return { stage: stage.name, lag };
    }),
  );
}

async function lagOn(cluster: Cluster, group: string, topic: string): Promise<number> {
  if (!(await cluster.find(topic))) return 0;
  const ends = await endsOf(cluster, topic);
  const starts = await listOffsets(cluster, ends, "start");
  const committed = await committedIn(cluster, group, ends);
  const left = ends.map(({ offset }, i) => Math.max(offset - Math.max(committed[i].offset, starts[i].offset), 0));
  return left.reduce((sum, each) => sum + each, 0);
}
