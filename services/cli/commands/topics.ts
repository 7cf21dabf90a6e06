import { print } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { TopicsSettings } from "../settings/command-settings.js";

/** Lists the topics without contacting a server. Names are never truncated, because people copy them. */
export function topics(settings: TopicsSettings): Promise<void> {
  const topology = pricePipeline(settings);
  const plans = [...topology.plans(), topology.watchedFilesPlan].sort((a, b) => (a.topic < b.topic ? -1 : 1));
  if (settings.json) {
    const all = plans.map(({ topic, partitionCount, config }) => ({ topic, partitions: partitionCount, config }));
    return print(`${JSON.stringify({ prefix: settings.prefix, topics: all })}\n`);
  }
  const width = Math.max(...plans.map(({ topic }) => topic.length));
  const line = (topic: string, partitions: string, config: string): string =>
    `${`${topic.padEnd(width)}  ${partitions.padStart("PARTITIONS".length)}  ${config}`.trimEnd()}\n`;
  const lines = plans.map(({ topic, partitionCount, config }) =>
    line(
      topic,
      String(partitionCount),
      Object.entries(config)
        .map((pair) => pair.join("="))
        .join(","),
    ),
  );
  return print(line("TOPIC", "PARTITIONS", "SETTINGS") + lines.join(""));
}
