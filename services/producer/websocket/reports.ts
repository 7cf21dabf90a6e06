import { Counter, type Registry } from "prom-client";
import type { Log } from "../../../shared/process/log.js";
import { cutShort } from "../../../shared/prices/events/limits.js";
import type { Frame } from "./frames.js";

const SHOWN_PER_MINUTE = 10;
const SHOWN_PRICELESS = 3;
const FIRST_EVENT_MS = 60_000;

/** Counts what a socket sends, and logs what the user must know of it. A flood of bad messages fills no log. */
export class SocketReports {
  private readonly rows: Counter;
  private readonly errors: Counter;
  private readonly disconnects: Counter;
  private readonly shown = new Map<string, { minute: number; count: number }>();
  private pricelessShown = 0;
  /** Binance, for one, takes a subscription to an unknown symbol, and then sends no trade. */
  private firstEventDueAt = performance.now() + FIRST_EVENT_MS;

  constructor(
    registry: Registry,
    private readonly log: Log,
  ) {
    const counter = (name: string, help: string, labelNames: string[] = []): Counter =>
      new Counter({ name: `pricestream_websocket_${name}`, help, labelNames, registers: [registry] });
    this.rows = counter("rows_total", "Rows received from the socket, by outcome.", ["outcome"]);
    this.errors = counter("errors_total", "Messages in which the socket's server reported an error.");
    this.disconnects = counter("disconnects_total", "Connections to the socket that were lost or could not be made.");
    for (const outcome of ["valid", "blank", "rejected"]) this.rows.inc({ outcome }, 0);
  }

  frame({ rows, rejects, blanks, error, priceless }: Frame): void {
    this.rows.inc({ outcome: "valid" }, rows.length);
    this.rows.inc({ outcome: "blank" }, blanks);
    this.rows.inc({ outcome: "rejected" }, rejects.length);
    for (const { reject } of rejects.slice(0, SHOWN_PER_MINUTE)) {
      if (this.mayShow("rejects")) this.log.warn(`${reject.source}: ${reject.reason}: ${reject.detail}`);
    }
    if (error !== undefined) {
      this.errors.inc();
      if (this.mayShow("errors")) this.log.error(`The server reports an error: ${error}`);
    }
    if (priceless && this.pricelessShown++ < SHOWN_PRICELESS) {
      const names = cutShort(priceless.join(", "), 200);
      this.log.info(`A message with no price is not an event (see --price-field and --feed). Its fields: ${names}`);
    }
    if (rows.length > 0) this.firstEventDueAt = Infinity;
    if (performance.now() > this.firstEventDueAt) {
      this.firstEventDueAt = Infinity;
      this.log.warn("The socket has sent messages for a minute, but no event. Check the symbols and --feed.");
    }
  }

  disconnected(message: string): void {
    this.disconnects.inc();
    this.log.warn(message);
  }

  full(): void {
    if (!this.mayShow("pauses")) return;
    this.log.warn("Too much is waiting for Kafka, so the socket is not read. If the server hangs up, trades are lost.");
  }

  private mayShow(kind: string): boolean {
    const minute = Math.floor(performance.now() / 60_000);
    const last = this.shown.get(kind);
    const count = last?.minute === minute ? last.count + 1 : 1;
    this.shown.set(kind, { minute, count });
    if (count === SHOWN_PER_MINUTE + 1) this.log.warn(`More ${kind} in this minute are not logged.`);
    return count <= SHOWN_PER_MINUTE;
  }
}
