import { type Assignment, decodeAssignment, type GroupSettings } from "./assignment.js";
import type { Cluster } from "./cluster.js";
import { DELETE_GROUPS, DESCRIBE_GROUPS } from "./protocol/admin-apis.js";
import { check, Code } from "./protocol/error-codes.js";

export interface Owner {
  readonly member: string;
  readonly host: string;
  readonly partitions: number[];
}

/** A group that does not exist has no members. During a rebalance nobody has an assignment. */
function membersOf(cluster: Cluster, group: string): Promise<{ id: string; host: string; assignment?: Assignment }[]> {
  return cluster.retry(async () => {
    const { results } = await cluster.askCoordinator({ key: group, isTransaction: 0 }, DESCRIBE_GROUPS, {
      groups: [group],
    });
    const [{ error, members }] = results;
    if (error !== Code.GROUP_ID_NOT_FOUND) check(error, `describing the group ${group}`);
    return members.map(({ id, host, assignment }) => ({
      id,
      host,
      assignment: assignment.length > 0 ? decodeAssignment(assignment) : undefined,
    }));
  });
}

export async function ownersOf(cluster: Cluster, group: string): Promise<Owner[]> {
  return (await membersOf(cluster, group)).map(({ id, host, assignment }) => ({
    member: id,
    host: host.replace(/^\//, ""),
    partitions: assignment?.partitions ?? [],
  }));
}

/** The settings that the group's running members agree on. */
export async function settingsOfGroup(cluster: Cluster, group: string): Promise<GroupSettings | undefined> {
  return (await membersOf(cluster, group))[0]?.assignment?.settings;
}

export async function hasMembers(cluster: Cluster, group: string): Promise<boolean> {
  return (await ownersOf(cluster, group)).length > 0;
}

/** Ignores a group that does not exist. */
export function deleteGroup(cluster: Cluster, group: string): Promise<void> {
  return cluster.retry(async () => {
    const { results } = await cluster.askCoordinator({ key: group, isTransaction: 0 }, DELETE_GROUPS, {
      groups: [group],
    });
    if (results[0].error !== Code.GROUP_ID_NOT_FOUND) check(results[0].error, `deleting the group ${group}`);
  });
}
