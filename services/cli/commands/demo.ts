import { randomBytes } from "node:crypto";
import { messageOf } from "../../../shared/process/errors.js";
import { untilAborted } from "../../../shared/process/waiting/pause.js";
import { RedisClient } from "../../../shared/clients/redis/redis-client.js";
import { Cluster } from "../../../shared/clients/kafka/cluster.js";
import { deleteGroup } from "../../../shared/clients/kafka/groups.js";
import { addressText } from "../../../shared/clients/kafka/kafka-config.js";
import { follow, readAll } from "../../../shared/clients/kafka/read-topic.js";
import { parseInterval } from "../../../shared/prices/calendar/interval.js";
import { removeFromKafka } from "../../../shared/engine/kafka/admin/reset.js";
import { requestFlush, waitForResults } from "../../../shared/engine/kafka/admin/wait.js";
import { MissingPrerequisite } from "../local-stack/local-stack.js";
import { type Message, valueText } from "../../../shared/clients/kafka/records/message.js";
import { publishReference } from "../../producer/publish-reference.js";
import { type ReferenceTable, readReferenceTable } from "../../producer/files/reference-table.js";
import { removeViews } from "../../views/remove.js";
import { viewsReader } from "../../views/result-topics.js";
import { showLiveTrends } from "../display/live-trends.js";
import { print, say } from "../display/output.js";
import { Summary } from "../display/summary.js";
import { type EventInput, fileInput, simulatedInput } from "../event-input.js";
import { resultNamesOf } from "../pipeline.js";
import { openPublisher, publishInput } from "../publish-input.js";
import { eachLine, runInMemory } from "../run-in-memory.js";
import { type RunningPipeline, withRunningPipeline } from "../running-pipeline.js";
import type { DemoSettings } from "../settings/command-settings.js";

const UNATTENDED_MS = 15_000;
const SIMULATED_CANDLES = ["5s", "1d"].map(parseInterval);

export async function demo(paths: string[], given: DemoSettings, stop: AbortSignal): Promise<void> {
  const settings: DemoSettings = {
    ...given,
    prefix: `${given.prefix}-demo-${randomBytes(3).toString("hex")}`,
    input: undefined,
    // A pause while files are replayed does not mean that a key is idle.
    idle: paths.length > 0 ? Infinity : given.idle,
    candles: paths.length > 0 || given.candles.length > 0 ? given.candles : SIMULATED_CANDLES,
    logLevel: given.logLevel === "info" ? "warn" : given.logLevel,
  };
  const reference = settings.reference ? await readReferenceTable(settings.reference) : new Map<string, string>();
  const files = paths.length > 0 ? await fileInput(paths, settings, { onUnusedBars: say }) : undefined;
  const startInput = (): EventInput => {
    if (files) return files;
    say(
      process.stdout.isTTY
        ? "Simulating a market until Ctrl-C.\n"
        : `Simulating a market for ${UNATTENDED_MS / 1000} s.\n`,
    );
    const end = new AbortController();
    stop.addEventListener("abort", () => end.abort());
    if (!process.stdout.isTTY) setTimeout(() => end.abort(), UNATTENDED_MS);
    return simulatedInput(settings, end.signal);
  };
  let started: RunningPipeline | undefined;
  try {
    await withRunningPipeline(settings, stop, async (pipeline) => {
      started = pipeline;
      await throughKafka(pipeline, settings, reference, startInput, stop);
      if (files && !stop.aborted) await keepIfAsked(pipeline, settings, stop);
    });
  } catch (error) {
    if (!(error instanceof MissingPrerequisite)) throw error;
    say(`${error.message}\nUntil then, this demo runs in memory, without Kafka and Redis.`);
    await inMemory(settings, reference, startInput());
  } finally {
    await files?.close();
    if (started)
      await cleanUp(started, settings).catch((error) => say(`${settings.prefix} is left behind: ${messageOf(error)}`));
  }
  files?.conclude();
}

async function keepIfAsked({ url }: RunningPipeline, { keep }: DemoSettings, stop: AbortSignal): Promise<void> {
  // Without a terminal, nobody could press Ctrl-C.
  if (!keep || !(process.stdout.isTTY || process.stderr.isTTY))
    return say("\nTo look at these results on the page, run this in a terminal with --keep.");
  say(`\nThe page stays at ${url}/ until you press Ctrl-C.`);
  await untilAborted(stop);
}

/** Only external servers need cleaning. Local ones have stopped by now, and their data is gone. */
async function cleanUp({ topology, servers }: RunningPipeline, settings: DemoSettings): Promise<void> {
  const topics = topology.plans().map(({ topic }) => topic);
  if (settings.kafkaBrokers) {
    await Cluster.during(servers.kafka, async (cluster) => {
      await deleteGroup(cluster, viewsReader(topology).group);
      await removeFromKafka(cluster, topology, topics);
    });
  }
  if (!settings.redisUrl) return;
  const redis = await RedisClient.connect(servers.redis);
  try {
    await redis.remove(topology.stages.flatMap((stage) => topology.redisKeys(stage)));
    await removeViews(redis, topology.prefix);
  } finally {
    redis.close();
  }
}

function throughKafka(
  pipeline: RunningPipeline,
  settings: DemoSettings,
  reference: ReferenceTable,
  startInput: () => EventInput,
  stop: AbortSignal,
): Promise<void> {
  const { topology, servers, url } = pipeline;
  const into = (summary: Summary, name: string) => (messages: Message[]) => {
    for (const message of messages) if (message.valueStart >= 0) summary.take(name, valueText(message)!);
  };
  return Cluster.during(servers.kafka, async (cluster) => {
    if (reference.size > 0) await publishReference(cluster, topology.broadcastPlan("reference"), reference);
    const publisher = await openPublisher(cluster, topology);
    await waitForResults(cluster, topology, topology.stages);
    say(`Kafka:   ${servers.kafka.brokers.map(addressText).join(",")}, topics ${topology.topic("*")}`);
    say(`Redis:   ${servers.redis.addresses.map(addressText).join(",")}\nMetrics: ${url}/metrics\nPage:    ${url}/`);

    const live = new Summary(settings);
    for (const name of resultNamesOf(settings).filter((each) => each === "windows" || each === "forming")) {
      const starts = (await cluster.partitionsOf(topology.topic(name))).map((each) => ({ ...each, offset: 0 }));
      // This fails when the cluster is closed. Any other failure also shows in the steps below.
      follow(cluster, starts, into(live, name)).catch(() => {});
    }
    const input = startInput();
    const trends = showLiveTrends(live);
    try {
      await publishInput(publisher, input, stop);
      await requestFlush(cluster, topology);
      await waitForResults(cluster, topology, topology.stages);
    } finally {
      trends.stop();
    }
    const summary = new Summary(settings);
    for (const name of resultNamesOf(settings))
      if (name !== "changes") await readAll(cluster, topology.topic(name), into(summary, name));
    await print(summary.toString());
  });
}

async function inMemory(settings: DemoSettings, reference: ReferenceTable, input: EventInput): Promise<void> {
  const summary = new Summary(settings);
  const trends = showLiveTrends(summary);
  await runInMemory(input, settings, reference, (name, lines) => eachLine(lines, (line) => summary.take(name, line)));
  trends.stop();
  await print(summary.toString());
}
