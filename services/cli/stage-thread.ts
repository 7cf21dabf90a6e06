// The entry point of a worker thread that runs one instance of one stage.
import { parentPort, workerData } from "node:worker_threads";
import { Registry } from "prom-client";
import { Failure } from "../../shared/process/errors.js";
import { createLog } from "../../shared/process/log.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import { StageService } from "../../shared/engine/kafka/stage-service.js";
import { pricePipeline } from "./pipeline.js";
import type { CommonSettings } from "./settings/common-settings.js";

export interface ThreadData {
  readonly stage: string;
  readonly settings: CommonSettings;
  readonly servers: Servers;
}

export type ToThread = "stop" | "metrics";
export type FromThread = { ready: boolean } | { metrics: object[] } | { ended: true; failure?: string };

const { stage: name, settings, servers } = workerData as ThreadData;
const tell = (message: FromThread): void => parentPort!.postMessage(message);
const topology = pricePipeline(settings);
const stage = topology.stage(name);
const registry = new Registry();
const stop = new AbortController();

parentPort!.on("message", (message: ToThread) => {
  if (message === "stop") stop.abort();
  else void registry.getMetricsAsJSON().then((metrics) => tell({ metrics }));
});

try {
  const log = createLog(settings.logLevel);
  await new StageService(topology, stage, servers, log, registry, (ready) => tell({ ready })).run(stop.signal);
  tell({ ended: true });
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  tell({ ended: true, failure: error.message });
}
