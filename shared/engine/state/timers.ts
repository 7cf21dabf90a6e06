/**
 * The keys that will need attention, and when. A key's due time is a function of its stored value, so this is
 * only an index, and a bounded one: it is complete before `horizon`, and when that time comes the runtime walks
 * the table to fill it again. A sorted set in Redis would spare those walks, but be a second key to lose.
 */
export class Timers {
  private readonly dueAt = new Map<string, number>();
  private earliest = Infinity;

  constructor(
    private readonly capacity: number,
    public horizon: number,
  ) {}

  /** No timer is due before this. */
  get nextDue(): number {
    return Math.min(this.earliest, this.horizon);
  }

  set(key: string, dueAt: number): void {
    if (dueAt >= this.horizon) {
      this.dueAt.delete(key);
      return;
    }
    this.dueAt.set(key, dueAt);
    if (dueAt < this.earliest) this.earliest = dueAt;
    if (this.dueAt.size > this.capacity) this.forgetLaterHalf();
  }

  takeDue(time: number): string[] {
    const due: string[] = [];
    if (this.earliest > time) return due;
    this.earliest = Infinity;
    for (const [key, dueAt] of this.dueAt) {
      if (dueAt <= time) due.push(key);
      else if (dueAt < this.earliest) this.earliest = dueAt;
    }
    for (const key of due) this.dueAt.delete(key);
    return due;
  }

  private forgetLaterHalf(): void {
    this.horizon = Float64Array.from(this.dueAt.values()).sort()[this.dueAt.size >> 1];
    for (const [key, dueAt] of this.dueAt) if (dueAt >= this.horizon) this.dueAt.delete(key);
  }
}
