import { Failure } from "../../../shared/process/errors.js";
import type { Log } from "../../../shared/process/log.js";
import { pause } from "../../../shared/process/waiting/pause.js";
import type { Backlog } from "./backlog.js";
import { SocketConnection } from "./connection.js";
import { type FrameOptions, FrameReader } from "./frames.js";
import type { SocketReports } from "./reports.js";
import type { SocketSource } from "./source.js";

const RETRY_MS = { first: 500, longest: 30_000 };
/** At the first connection, these show a wrong URL. Later they are taken for an outage. */
const MISTAKE = /server response: (?!408|429)[234]\d\d|certificate|wrong version number/;

export type ReceiverOptions = FrameOptions & { readonly maxSilence: number; readonly log: Log };

/** Keeps a socket connected, and puts what it sends in the backlog. It stops reading while that is full. */
export class Receiver {
  private readonly reader: FrameReader;
  /** The path and the query may hold an API key. */
  private readonly host: string;
  private connection: SocketConnection | undefined;
  private hasConnected = false;
  private frameCount = 0;
  private retryMs = RETRY_MS.first;

  constructor(
    private readonly source: SocketSource,
    private readonly options: ReceiverOptions,
    private readonly backlog: Backlog,
    private readonly reports: SocketReports,
  ) {
    this.reader = new FrameReader(options);
    this.host = new URL(source.url).host;
  }

  get isConnected(): boolean {
    return this.connection?.isOpen ?? false;
  }

  resume(): void {
    this.connection?.resume();
  }

  /** Resolves after `stop`, when the last frame is in the backlog. */
  async run(stop: AbortSignal): Promise<void> {
    stop.addEventListener("abort", () => this.connection?.close());
    while (!stop.aborted) {
      const startedMs = performance.now();
      const reason = await this.receive();
      if (stop.aborted) return;
      if (!this.hasConnected && MISTAKE.test(reason))
        throw new Failure(`Cannot open the socket at ${this.host}: ${reason}`);
      if (performance.now() - startedMs > RETRY_MS.longest) this.retryMs = RETRY_MS.first;
      // At random, so that many clients do not all return at once.
      const waitMs = this.retryMs * (1 + Math.random() / 4);
      this.retryMs = Math.min(this.retryMs * 2, RETRY_MS.longest);
      const next = `Connecting again in ${(waitMs / 1000).toFixed(1)} s. Trades until then are lost.`;
      this.reports.disconnected(`The socket at ${this.host}: ${reason}. ${next}`);
      do await pause(waitMs, stop);
      while (this.backlog.isFull && !stop.aborted);
    }
  }

  /** Resolves with the reason why the connection ended. */
  private async receive(): Promise<string> {
    const failed = new AbortController();
    const connection = new SocketConnection(this.source, this.options.maxSilence, {
      onOpen: () => {
        this.hasConnected = true;
        this.options.log.info(`Connected to the socket at ${this.host}.`);
      },
      onFrame: (bytes) => {
        try {
          if (!failed.signal.aborted) this.take(bytes, connection);
        } catch (error) {
          failed.abort(error);
          connection.close();
        }
      },
    });
    this.connection = connection;
    const reason = await connection.ended;
    failed.signal.throwIfAborted();
    return reason;
  }

  private take(bytes: Buffer, connection: SocketConnection): void {
    const { backlog, reports } = this;
    const frame = this.reader.read(bytes, `${this.host}#${++this.frameCount}`, Date.now());
    if (frame.rows.length > 0) this.retryMs = RETRY_MS.first;
    reports.frame(frame);
    const wasFull = backlog.isFull;
    backlog.add(frame);
    if (!backlog.isFull) return;
    connection.pause();
    if (!wasFull) reports.full();
  }
}
