import type { Cluster } from "../../../clients/kafka/cluster.js";
import { hasMembers } from "../../../clients/kafka/groups.js";
import type { Topology } from "../topology.js";
import { GroupLag, type Lag } from "./group-lag.js";

export interface GroupHealth extends Lag {
  /** Whether the group has a member. One that was killed still counts until its session times out. */
  readonly running: boolean;
}

export interface StageHealth extends GroupHealth {
  readonly stage: string;
}

/** Kept for as long as their cluster, so that whoever asks again gets what the earlier looks have learned. */
const groupLags = new WeakMap<Cluster, Map<string, GroupLag>>();

export function healthOf(cluster: Cluster, topology: Topology): Promise<StageHealth[]> {
  return Promise.all(
    topology.stages.map(async (stage) => ({
      stage: stage.name,
      ...(await groupHealth(cluster, topology.group(stage), topology.inputTopics(stage))),
    })),
  );
}

/** For any consumer group that reads `topics`. Those that do not exist have no lag. */
export async function groupHealth(cluster: Cluster, group: string, topics: readonly string[]): Promise<GroupHealth> {
  const known = groupLags.get(cluster) ?? new Map<string, GroupLag>();
  const name = [group, ...topics].join();
  const groupLag = known.get(name) ?? new GroupLag(cluster, group, topics);
  groupLags.set(cluster, known.set(name, groupLag));
  const [running, lag] = await Promise.all([hasMembers(cluster, group), groupLag.measure()]);
  return { running, ...lag };
}
