const IDLE_MS = 30_000;

interface Closable {
  readonly closed: boolean;
  close(): void;
}

/** A connection that opens on first use, opens again if it has broken, and closes when it is idle. */
export class OnDemand<C extends Closable> {
  private current: C | undefined;
  private opening: Promise<C> | undefined;
  private users = 0;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly open: () => Promise<C>) {}

  async use<T>(work: (connection: C) => Promise<T>): Promise<T> {
    clearTimeout(this.idleTimer);
    this.users++;
    try {
      if (!this.current || this.current.closed) {
        this.current = await (this.opening ??= this.open().finally(() => (this.opening = undefined)));
      }
      return await work(this.current);
    } finally {
      if (--this.users === 0) this.idleTimer = setTimeout(() => this.close(), IDLE_MS).unref();
    }
  }

  close(): void {
    this.current?.close();
    this.current = undefined;
  }
}
