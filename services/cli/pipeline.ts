import { createHash } from "node:crypto";
import { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import type { Feed } from "../../shared/prices/feeds/feed.js";
import { knownFeed } from "../../shared/prices/feeds/known-feeds.js";
import { isCandleResult, RESULT_NAMES, type ResultName } from "../../shared/prices/messages/results.js";
import { intakeStage } from "../intake/intake.js";
import { processorStage } from "../processor/processor.js";
import { rankerStage } from "../ranker/ranker.js";
import { windowerStage } from "../windower/windower.js";
import { CLEANING_SETTINGS } from "./settings/cleaning-settings.js";
import { fromOf } from "./settings/from.js";
import { CANDLE_SETTINGS, INTAKE_SETTINGS, type PipelineSettings } from "./settings/pipeline-settings.js";
import { PROCESSOR_SETTINGS, RANKER_SETTINGS, WINDOWER_SETTINGS } from "./settings/pipeline-settings.js";
import { registryOf, type RegistrySettings } from "./settings/registry-settings.js";
import { flagOf } from "./settings/setting.js";

const hashOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 8);
const listName = (list: readonly unknown[]): string => `list ${hashOf(list.join())}`;
const feedName = (feed: Feed): string =>
  knownFeed(feed.name) ? feed.name : `file ${hashOf(JSON.stringify({ ...feed, name: "" }))}`;

/** The built-in stages, wired together. */
export function pricePipeline(settings: PipelineSettings & RegistrySettings): Topology {
  const input = settings.input ?? `${settings.prefix}.prices`;
  const hasCandles = settings.candles.length > 0;
  const shown = {
    ...settings,
    feed: settings.feed && feedName(settings.feed),
    window: settings.window.map(({ label }) => label),
    stopWords: listName(settings.stopWords),
    bars: settings.bars || undefined,
    candles: hasCandles ? settings.candles.map(({ label }) => label) : undefined,
    holidays: settings.holidays && listName(settings.holidays),
    marketZone: settings.marketZone ?? settings.timezone,
  };
  const agreed = (own: object): Stage["settings"] =>
    Object.fromEntries(Object.keys(own).map((name) => [flagOf(name), shown[name as keyof PipelineSettings]]));
  const { candles } = CANDLE_SETTINGS;
  const registry = registryOf(settings);
  const ofIntake = {
    ...agreed({ ...INTAKE_SETTINGS, ...CLEANING_SETTINGS, candles }),
    // Instances may reach the registry by different addresses, and no login may be stored in Kafka.
    "--schema-registry": registry && "set",
    "--input": input,
  };
  // Settings of a feature that is off need not agree.
  const ofWindower = agreed({ ...WINDOWER_SETTINGS, ...(hasCandles ? CANDLE_SETTINGS : { candles }) });
  const source = { kind: "source", topic: input, named: settings.input !== undefined, from: fromOf(settings) } as const;
  const topology = new Topology(settings.prefix, settings.partitions, [
    intakeStage(source, settings, ofIntake, registry),
    processorStage(settings, agreed(PROCESSOR_SETTINGS)),
    windowerStage(settings, ofWindower),
    rankerStage(settings, agreed({ ...RANKER_SETTINGS, candles })),
  ]);
  topology.optionalPlans = [topology.settingsPlan];
  return topology;
}

/** The results that the pipeline writes with these settings. */
export function resultNamesOf({ candles }: PipelineSettings): ResultName[] {
  return RESULT_NAMES.filter((name) => candles.length > 0 || !isCandleResult(name));
}
