import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { clock } from "./clock.js";

/** A transaction coordinator. A transaction's targets are logs and groups, whose markers are written one by one. */
export class FakeTransactions {
  hasLostMarkers = false;
  private readonly ids = new Map();

  constructor(private readonly markerDelayMs: () => number) {}

  get isIdle(): boolean {
    return [...this.ids.values()].every(({ targets }) => targets.size === 0);
  }

  /** The coordinator's record of the id's current transaction. */
  current(id: string) {
    return this.ids.get(id).transaction;
  }

  init({ transactionalId, timeoutMs }) {
    if (!this.ids.has(transactionalId)) {
      this.ids.set(transactionalId, {
        producerId: BigInt(this.ids.size),
        epoch: -1,
        state: "Empty",
        targets: new Set(),
      });
    }
    const own = this.ids.get(transactionalId);
    if (own.state === "Ongoing") this.fence(own);
    if (own.state.startsWith("Prepare")) return { error: Code.CONCURRENT_TRANSACTIONS };
    Object.assign(own, { epoch: own.epoch + 1, state: "Empty", timeoutMs });
    return { error: 0, producerId: own.producerId, epoch: own.epoch };
  }

  add({ transactionalId, epoch }, targets): number {
    const own = this.ids.get(transactionalId);
    if (epoch !== own.epoch) return Code.PRODUCER_FENCED;
    if (own.state.startsWith("Prepare")) return Code.CONCURRENT_TRANSACTIONS;
    if (own.state !== "Ongoing") {
      Object.assign(own, {
        state: "Ongoing",
        transaction: {},
        timer: clock.after(own.timeoutMs, () => this.fence(own)),
      });
    }
    for (const target of targets) own.targets.add(target);
    return 0;
  }

  /** What a leader asks before it takes a transactional write (KIP-890). */
  verify(id: string, epoch: number, target): number {
    const own = this.ids.get(id);
    if (epoch !== own.epoch) return Code.INVALID_PRODUCER_EPOCH;
    return own.state === "Ongoing" && own.targets.has(target) ? 0 : Code.INVALID_TXN_STATE;
  }

  end({ transactionalId, epoch, commit }): number {
    const own = this.ids.get(transactionalId);
    const outcome = commit ? "Commit" : "Abort";
    if (epoch !== own.epoch) return Code.PRODUCER_FENCED;
    if (own.state === `Prepare${outcome}`) return Code.CONCURRENT_TRANSACTIONS;
    if (own.state === "Ongoing") this.decide(own, outcome);
    return own.state.endsWith(outcome) ? 0 : Code.INVALID_TXN_STATE;
  }

  describe(id: string) {
    return this.ids.has(id) ? { ...this.ids.get(id), error: 0 } : { error: Code.TRANSACTIONAL_ID_NOT_FOUND };
  }

  /** As a restart of Kafka 4.4 can: the markers that are not written yet never will be. */
  loseMarkers(): void {
    this.hasLostMarkers = true;
    for (const own of this.ids.values()) if (own.state.startsWith("Prepare")) own.targets.clear();
  }

  private fence(own): void {
    own.epoch++;
    this.decide(own, "Abort");
  }

  private decide(own, outcome: "Commit" | "Abort"): void {
    clock.cancel(own.timer);
    own.state = `Prepare${outcome}`;
    own.transaction.isCommitted = outcome === "Commit";
    const markNext = () => {
      const [target] = own.targets;
      own.targets.delete(target);
      target?.mark(own.producerId, own.epoch, outcome === "Commit");
      const ms = this.markerDelayMs();
      if (own.targets.size === 0) own.state = `Complete${outcome}`;
      else if (ms === 0) markNext();
      else clock.after(ms, markNext);
    };
    clock.after(this.markerDelayMs(), markNext);
  }
}
