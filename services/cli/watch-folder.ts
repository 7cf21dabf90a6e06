import { readdir, realpath } from "node:fs/promises";
import { Counter } from "prom-client";
import { Failure, messageOf } from "../../shared/process/errors.js";
import { serveStatus } from "../../shared/process/http/status-server.js";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { Code, hasCode, KafkaError } from "../../shared/clients/kafka/protocol/error-codes.js";
import { createLog, type Log } from "../../shared/process/log.js";
import { processRegistry } from "../../shared/process/process-metrics.js";
import { Trouble } from "../../shared/process/trouble.js";
import { REJECTS } from "../../shared/prices/messages/rejects.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { pause } from "../../shared/process/waiting/pause.js";
import { describeCounts } from "../producer/files/counts.js";
import { KafkaLedger } from "../producer/watch/kafka-ledger.js";
import { Watcher } from "../producer/watch/watcher.js";
import { reportingOptions } from "./event-input.js";
import type { ProduceSettings } from "./settings/command-settings.js";

const SCAN_MS = 250;
const RETRY_MS = 1000;

/** Returns the folder's real path, so that its bookmark is found however the path was typed. */
export async function findFolder(path: string): Promise<string> {
  try {
    await readdir(path);
    return await realpath(path);
  } catch (error) {
    throw new Failure(`Cannot watch ${path}: ${messageOf(error)}`);
  }
}

/** Runs until `stop` aborts, or another watcher takes over the folder. It keeps retrying while Kafka is down. */
export async function watchFolder(
  cluster: Cluster,
  topology: Topology,
  folder: string,
  settings: ProduceSettings,
  stop: AbortSignal,
): Promise<void> {
  const log = createLog(settings.logLevel);
  const { watcher, metrics } = observedWatcher(folder, settings, log, stop);
  const topics = {
    prices: topology.plan(topology.source),
    rejects: topology.plan(REJECTS),
    bookmark: topology.watchedFilesPlan,
  };
  const trouble = new Trouble();
  let ledger: KafkaLedger | undefined;
  const server = await serveStatus({ ...settings, log, metrics, isReady: () => ledger !== undefined });
  try {
    while (!stop.aborted) {
      try {
        ledger ??= await KafkaLedger.open(cluster, topics, topology.prefix, folder);
        await watcher.scan(ledger, performance.now());
      } catch (error) {
        if (hasCode(error, Code.PRODUCER_FENCED, Code.INVALID_PRODUCER_EPOCH)) {
          throw new Failure(`Another watcher has taken over ${folder}, or this one stalled for over a minute.`);
        }
        if (error instanceof Failure) throw error;
        ledger = undefined;
        const seconds = trouble.note(error instanceof KafkaError ? error.retriedMs : 0);
        if (seconds) log.error(`Publishing has kept failing for ${seconds} s. The cause: ${messageOf(error)}`);
        else log.warn(`Publishing failed, and will go on from the last commit: ${messageOf(error)}`);
      }
      await pause(ledger ? SCAN_MS : RETRY_MS, stop);
    }
  } finally {
    server.close();
  }
}

function observedWatcher(
  folder: string,
  settings: ProduceSettings,
  log: Log,
  stop: AbortSignal,
): { watcher: Watcher; metrics: () => Promise<string> } {
  const registry = processRegistry();
  const rows = new Counter({
    name: "pricestream_watch_rows_total",
    help: "Rows of watched files, counted when all that was read with them is committed.",
    labelNames: ["outcome"],
    registers: [registry],
  });
  for (const outcome of ["valid", "blank", "rejected"]) rows.inc({ outcome }, 0);
  const refusals = new Counter({
    name: "pricestream_watch_refusals_total",
    help: "Times that a watched file failed the guard or could not be read.",
    registers: [registry],
  });
  const watcher = new Watcher({
    folder,
    stop,
    inputOptions: () => reportingOptions(settings, (line) => log.warn(line)),
    onPublished(path, counts) {
      rows.inc({ outcome: "valid" }, counts.valid);
      rows.inc({ outcome: "blank" }, counts.blank);
      rows.inc({ outcome: "rejected" }, counts.invalid);
      log.info(`Published ${path}: ${describeCounts(counts)}.`);
    },
    onRefused(message) {
      refusals.inc();
      log.error(message.replaceAll("\n", " "));
    },
  });
  return { watcher, metrics: () => registry.metrics() };
}
