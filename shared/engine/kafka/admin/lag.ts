import type { Cluster } from "../../../clients/kafka/cluster.js";
import { listOffsets } from "../../../clients/kafka/offsets.js";
import { committedIn, endsOf } from "../barrier.js";
import type { Topology } from "../topology.js";

/** For each stage, the offsets of its input that it has not committed. Between stages an offset holds many events. */
export function lagOf(cluster: Cluster, topology: Topology): Promise<{ stage: string; lag: number }[]> {
  return Promise.all(
    topology.stages.map(async (stage) => {
      const topic = topology.topicOf(stage.input);
      if (!(await cluster.retry(() => cluster.lookUp(topic)))) return { stage: stage.name, lag: 0 };
      const ends = await endsOf(cluster, topic);
      const starts = await listOffsets(cluster, ends, "start");
      const committed = await committedIn(cluster, topology.group(stage), ends);
      const left = ends.map(({ offset }, i) => Math.max(offset - Math.max(committed[i].offset, starts[i].offset), 0));
      return { stage: stage.name, lag: left.reduce((sum, each) => sum + each, 0) };
    }),
  );
}
