import { withAdmin } from "./admin.js";
import { decodeShare } from "./assignment.js";
import type { KafkaConfig } from "./kafka-config.js";

export interface Owner {
  readonly member: string;
  readonly host: string;
  readonly partitions: number[];
}

/** The members of each of `groups` that exists. */
export function ownersOf(config: KafkaConfig, groups: readonly string[]): Promise<Map<string, Owner[]>> {
  return withAdmin(config, "describe the consumer groups", async (admin) => {
    const existing = (await admin.listGroups()).groups
      .map(({ groupId }) => groupId)
      .filter((id) => groups.includes(id));
    const described = existing.length > 0 ? (await admin.describeGroups(existing)).groups : [];
    return new Map(
      described.map(({ groupId, members }) => [
        groupId,
        members.map(({ memberId, clientHost, memberAssignment }) => ({
          member: memberId,
          host: clientHost.replace(/^\//, ""),
          // During a rebalance nobody has an assignment.
          partitions: memberAssignment?.length ? decodeShare(memberAssignment).partitions : [],
        })),
      ]),
    );
  });
}

/** Passes over what does not exist. */
export function deleteGroupsAndTopics(
  config: KafkaConfig,
  groups: readonly string[],
  topics: readonly string[],
): Promise<void> {
  return withAdmin(config, "delete the groups and topics", async (admin) => {
    for (const { groupId } of (await admin.listGroups()).groups)
      if (groups.includes(groupId)) await admin.deleteGroups([groupId]);
    const existing = (await admin.listTopics()).filter((topic) => topics.includes(topic));
    if (existing.length > 0) await admin.deleteTopics({ topics: existing, timeout: 8000 });
  });
}
