import { createHash } from "node:crypto";
import { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import { intakeStage } from "../intake/intake.js";
import { processorStage } from "../processor/processor.js";
import { rankerStage } from "../ranker/ranker.js";
import { windowerStage } from "../windower/windower.js";
import { INTAKE_SETTINGS, type PipelineSettings } from "./settings/pipeline-settings.js";
import { PROCESSOR_SETTINGS, RANKER_SETTINGS, WINDOWER_SETTINGS } from "./settings/pipeline-settings.js";
import { flagOf } from "./settings/setting.js";

/** The built-in stages, wired together. */
export function pricePipeline(settings: PipelineSettings): Topology {
  const input = settings.input ?? `${settings.prefix}.prices`;
  const shown = {
    ...settings,
    window: settings.window.map(({ label }) => label),
    stopWords: `list ${createHash("sha256").update(settings.stopWords.join()).digest("hex").slice(0, 8)}`,
  };
  const agreed = (own: object): Stage["settings"] =>
    Object.fromEntries(Object.keys(own).map((name) => [flagOf(name), shown[name as keyof PipelineSettings]]));
  return new Topology(settings.prefix, settings.partitions, [
    intakeStage({ kind: "source", topic: input, named: settings.input !== undefined }, settings, {
      ...agreed(INTAKE_SETTINGS),
      "--input": input,
    }),
    processorStage(settings, agreed(PROCESSOR_SETTINGS)),
    windowerStage(settings, agreed(WINDOWER_SETTINGS)),
    rankerStage(settings, agreed(RANKER_SETTINGS)),
  ]);
}
