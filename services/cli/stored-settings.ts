// The settings with which each stage last ran. They are kept in Kafka, so that other commands need only the prefix.
import { checkVersion } from "../../shared/bytes/format-version.js";
import type { GroupSettings } from "../../shared/clients/kafka/assignment.js";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { publishTexts } from "../../shared/clients/kafka/publish-texts.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { keyText, valueText } from "../../shared/clients/kafka/records/message.js";
import { ensureTopics } from "../../shared/clients/kafka/topics.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import { messageOf } from "../../shared/process/errors.js";
import { PIPELINE_SETTINGS } from "./settings/pipeline-settings.js";
import { flagOf, type Given, type Settings } from "./settings/setting.js";

const VERSION = 1;
const SETTINGS = Object.entries(PIPELINE_SETTINGS as Settings);

/** A stage's settings, by flag. */
export interface StoredSettings {
  /** What the stage's instances must agree on. Null stands for a setting that is not set, or is off. */
  readonly values: GroupSettings;
  /** The same as they were typed. */
  readonly texts: Readonly<Record<string, readonly string[] | undefined>>;
}

/** The pipeline's settings include no address and no secret, and the texts of no others are taken. */
export function storedFormOf({ settings }: Stage, { given }: Given): StoredSettings {
  const values = Object.entries(settings).map(([flag, value]) => [flag, value ?? null] as const);
  const texts = SETTINGS.filter(([name]) => flagOf(name) in settings).map(
    ([name, each]) => [flagOf(name), given[name] ?? (each.default ? [each.default] : undefined)] as const,
  );
  return { values: Object.fromEntries(values), texts: Object.fromEntries(texts) };
}

export async function writeStored(
  cluster: Cluster,
  topology: Topology,
  stages: [string, StoredSettings][],
): Promise<void> {
  const records = stages.map(([name, stored]) => [name, JSON.stringify({ version: VERSION, ...stored })] as const);
  await ensureTopics(cluster, [topology.settingsPlan]);
  await publishTexts(cluster, topology.settingsPlan.topic, records);
}

/** By stage. A record that cannot be read is left out with a warning, since it must not stop a start or a `reset`. */
export async function readStored(cluster: Cluster, topology: Topology): Promise<Map<string, StoredSettings>> {
  const { topic } = topology.settingsPlan;
  const records = new Map<string | null, string | null>();
  if (await cluster.find(topic)) {
    await readAll(cluster, topic, (messages) =>
      messages.forEach((each) => records.set(keyText(each), valueText(each))),
    );
  }
  const stored = new Map<string, StoredSettings>();
  for (const { name } of topology.stages) {
    const json = records.get(name);
    try {
      if (json) stored.set(name, decode(json));
    } catch (error) {
      cluster.warn(`The ${name}'s settings on ${topic} are ignored. ${messageOf(error)}`);
    }
  }
  return stored;
}

function decode(json: string): StoredSettings {
  const { version, values, texts } = JSON.parse(json) as StoredSettings & { version: number };
  checkVersion(version, VERSION, "The record");
  return { values: { ...values }, texts: { ...texts } };
}
