// Lets a command work with the prefix alone.
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { settingsOfGroup } from "../../shared/clients/kafka/groups.js";
import { listOffsets } from "../../shared/clients/kafka/offsets.js";
import { readRange } from "../../shared/clients/kafka/read-topic.js";
import { keyText } from "../../shared/clients/kafka/records/message.js";
import { inputOfField } from "../../shared/engine/kafka/commit/position.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import { ROUTED_EVENTS } from "../../shared/prices/messages/routed-events.js";
import { Failure, messageOf } from "../../shared/process/errors.js";
import { pricePipeline } from "./pipeline.js";
import type { CommonSettings } from "./settings/common-settings.js";
import { PIPELINE_SETTINGS } from "./settings/pipeline-settings.js";
import { flagOf, type Settings } from "./settings/setting.js";
import { readStored, type StoredSettings } from "./stored-settings.js";

/** Enough offsets to hold a commit, also after some aborted ones. */
const LAST_OFFSETS = 1000;
/** Where stages have the same setting, the first one here decides. */
const PRECEDENCE = ["windower", "processor", "intake", "ranker"];
/** Of a file, only a fingerprint is stored. */
const FILES = ["feed", "holidays", "stopWords"];

/** The settings, with those that the user did not give taken from the pipeline that has run under their prefix. */
export async function asDeployed<S extends CommonSettings>(cluster: Cluster, settings: S): Promise<S> {
  const topology = pricePipeline(settings);
  const stored = await unlessRefused(readStored(cluster, topology));
  const stages: StoredSettings[] = [];
  for (const name of PRECEDENCE) {
    const found = stored?.get(name) ?? (await unlessRefused(deduce(cluster, topology, topology.stage(name))));
    if (found) stages.push(found);
  }
  const deployed: Record<string, unknown> = {};
  for (const [name, each] of Object.entries(PIPELINE_SETTINGS as Settings)) {
    if (settings.given[name] || FILES.includes(name)) continue;
    const stage = stages.find(({ values }) => flagOf(name) in values);
    const texts = stage && textsOf(stage, flagOf(name));
    try {
      if (texts) deployed[name] = each.read(texts);
    } catch (error) {
      cluster.warn(`The pipeline's ${flagOf(name)} is ignored: ${messageOf(error)}`);
    }
  }
  if (deployed.input === topology.topic("prices")) delete deployed.input;
  const partitions = settings.given.partitions ? undefined : await unlessRefused(countPartitions(cluster, topology));
  return { ...settings, ...deployed, partitions: partitions ?? settings.partitions };
}

/** A value that is text comes first, since it may follow from another setting, as the market's zone does. */
function textsOf({ values, texts }: StoredSettings, flag: string): readonly string[] | undefined {
  const all = [values[flag]].flat();
  return all.every((each) => typeof each === "string") ? all : texts[flag];
}

/** Nothing is stored by release 0.1.0, or without the right to create the topic. Then Kafka still shows something. */
async function deduce(cluster: Cluster, topology: Topology, stage: Stage): Promise<StoredSettings | undefined> {
  const changelog = { topic: topology.changelog(stage), partition: 0 };
  if (!(await cluster.find(changelog.topic))) return undefined;
  const running = await settingsOfGroup(cluster, topology.group(stage));
  if (running) return { values: running, texts: {} };
  if (stage.stateful) return undefined;
  // The intake's changelog holds only positions, and each names the input.
  const [{ offset: end }] = await listOffsets(cluster, [changelog], "stable");
  let input: string | undefined;
  for await (const messages of readRange(cluster, { ...changelog, offset: Math.max(end - LAST_OFFSETS, 0) }, end)) {
    for (const message of messages) input = inputOfField(keyText(message) ?? "") ?? input;
  }
  return { values: { "--input": input }, texts: {} };
}

async function countPartitions(cluster: Cluster, topology: Topology): Promise<number | undefined> {
  const changelogs = ["processor", "windower"].map((name) => topology.changelog({ name }));
  for (const topic of [...changelogs, topology.topicOf(ROUTED_EVENTS)]) {
    const info = await cluster.find(topic);
    if (info) return info.leaders.length;
  }
  return undefined;
}

/** One who may read only the results must still be able to. A refusal that matters comes again in the command itself. */
function unlessRefused<T>(asked: Promise<T>): Promise<T | undefined> {
  return asked.catch((error: unknown) => {
    if (error instanceof Failure) return undefined;
    throw error;
  });
}
