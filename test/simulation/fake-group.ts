import { nameOf } from "../../shared/clients/kafka/protocol/by-topic.js";
import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { clock } from "./clock.js";

/** Shorter than a real one, so that a schedule holds fewer idle heartbeats. */
const SESSION_MS = 1200;

/** A classic consumer group, with the offsets that transactions commit for it. */
export class FakeGroup {
  readonly offsets = new Map();
  /** By producer id. */
  readonly pending = new Map();
  private generation = 0;
  private state: "joining" | "syncing" | "stable" = "stable";
  private readonly members = new Map();
  private memberCount = 0;

  join({ memberId, protocols }, answer): void {
    if (memberId && !this.members.has(memberId)) return answer({ error: Code.UNKNOWN_MEMBER_ID });
    const id = memberId || `member-${++this.memberCount}`;
    if (!memberId) this.members.set(id, { id });
    const member = this.members.get(id);
    const [leader] = this.members.keys();
    if (this.state === "stable" && id !== leader && member.metadata?.equals(protocols[0].metadata)) {
      return answer({ error: 0, generation: this.generation, leader, memberId, members: [] });
    }
    clock.cancel(member.expiry);
    member.joined?.({ error: Code.REBALANCE_IN_PROGRESS });
    Object.assign(member, { metadata: protocols[0].metadata, joined: answer });
    this.rebalance();
  }

  sync(request, answer): void {
    const error = this.refusalOf(request) || (this.state === "joining" ? Code.REBALANCE_IN_PROGRESS : 0);
    if (error) return answer({ error });
    const member = this.members.get(request.memberId);
    clock.cancel(member.expiry);
    member.synced = answer;
    for (const { memberId, assignment } of request.assignments) this.members.get(memberId).assignment = assignment;
    if (request.assignments.length > 0) this.state = "stable";
    if (this.state === "stable") this.answerAll("synced", ({ assignment }) => ({ error: 0, assignment }));
  }

  heartbeat(request) {
    const error = this.refusalOf(request);
    if (error) return { error };
    const member = this.members.get(request.memberId);
    if (!member.joined && !member.synced) this.keepAlive(member);
    return { error: this.state === "joining" ? Code.REBALANCE_IN_PROGRESS : 0 };
  }

  leave({ memberId }) {
    clock.cancel(this.members.get(memberId)?.expiry);
    if (!this.members.delete(memberId)) return { error: Code.UNKNOWN_MEMBER_ID };
    this.rebalance();
    return { error: 0 };
  }

  /** A request that names neither a member nor a generation is not fenced at all. */
  commitInTransaction(request): number {
    const error = request.generation < 0 && request.memberId === "" ? 0 : this.refusalOf(request);
    if (!error)
      this.pending.set(request.producerId, [...(this.pending.get(request.producerId) ?? []), ...request.offsets]);
    return error;
  }

  mark(producerId: bigint, _epoch: number, commit: boolean): void {
    if (commit) for (const offset of this.pending.get(producerId) ?? []) this.offsets.set(nameOf(offset), offset);
    this.pending.delete(producerId);
  }

  fetchOffsets({ partitions, requireStable }) {
    const unstable = requireStable ? [...this.pending.values()].flat().map(nameOf) : [];
    const results = partitions.map((each) => ({
      ...(this.offsets.get(nameOf(each)) ?? { ...each, offset: -1, leaderEpoch: -1, metadata: "" }),
      error: unstable.includes(nameOf(each)) ? Code.UNSTABLE_OFFSET_COMMIT : 0,
    }));
    return { error: 0, results };
  }

  /** Whether the request comes from a member of the current generation. Zero if it does. */
  refusalOf({ memberId, generation }): number {
    if (!this.members.has(memberId)) return Code.UNKNOWN_MEMBER_ID;
    return generation === this.generation ? 0 : Code.ILLEGAL_GENERATION;
  }

  private rebalance(): void {
    this.state = "joining";
    this.answerAll("synced", () => ({ error: Code.REBALANCE_IN_PROGRESS }));
    const all = [...this.members.values()];
    if (!all.every((member) => member.joined)) return;
    this.state = "syncing";
    const generation = ++this.generation;
    const members = all.map(({ id, metadata }) => ({ memberId: id, metadata }));
    this.answerAll("joined", ({ id }) => ({ error: 0, generation, leader: all[0].id, memberId: id, members }));
  }

  private answerAll(request: "joined" | "synced", answerOf): void {
    for (const member of this.members.values()) {
      if (!member[request]) continue;
      member[request](answerOf(member));
      member[request] = undefined;
      this.keepAlive(member);
    }
  }

  private keepAlive(member): void {
    clock.cancel(member.expiry);
    member.expiry = clock.after(SESSION_MS, () => this.leave({ memberId: member.id }));
  }
}
