import { Failure, messageOf } from "../../../shared/process/errors.js";
import { serveStatus, type StatusOptions } from "../../../shared/process/http/status-server.js";
import { processRegistry } from "../../../shared/process/process-metrics.js";
import { untilAborted } from "../../../shared/process/waiting/pause.js";
import { within } from "../../../shared/process/waiting/deadline.js";
import type { Publisher } from "../publish.js";
import { Backlog } from "./backlog.js";
import { Receiver, type ReceiverOptions } from "./receiver.js";
import { SocketReports } from "./reports.js";
import type { SocketSource } from "./source.js";

const DRAIN_MS = 10_000;

export type SocketOptions = ReceiverOptions & Omit<StatusOptions, "metrics" | "isReady" | "routes">;

/** Publishes what a socket sends, until `stop` aborts or something fails for good. Then it publishes what is left. */
export async function publishSocket(
  source: SocketSource,
  publisher: Publisher,
  options: SocketOptions,
  stop: AbortSignal,
): Promise<void> {
  const registry = processRegistry();
  const backlog = new Backlog();
  const receiver = new Receiver(source, options, backlog, new SocketReports(registry, options.log));
  const server = await serveStatus({
    ...options,
    metrics: () => registry.metrics(),
    isReady: () => receiver.isConnected && !backlog.isStalled,
  });

  const ending = new AbortController();
  const receiving = receiver.run(ending.signal).finally(() => backlog.end());
  const publishing = backlog.publishTo(publisher, () => receiver.resume());
  await Promise.race([untilAborted(stop), receiving, publishing]).catch(() => {});
  ending.abort();
  await Promise.allSettled([receiving]);
  try {
    await within(DRAIN_MS, publishing);
  } catch (error) {
    const cause = error instanceof Failure ? messageOf(error) : `Kafka confirmed no more in ${DRAIN_MS / 1000} s.`;
    throw new Failure(`${cause} Of the events received, the last ${backlog.unconfirmed} may be lost.`);
  } finally {
    server.close();
  }
  await receiving;
}
