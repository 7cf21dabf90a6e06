// Pieces for the stages that the engine's tests make up.
import { jsonResult } from "../../../shared/engine/stage/topics.js";

export const jsonCodec = () => ({
  write: (writer, value) => writer.text(JSON.stringify(value)),
  read: (reader) => JSON.parse(reader.text()),
});

export const link = (name: string, more = {}) => ({ kind: "link", name, codec: jsonCodec(), ...more });
export const source = (topic: string) => ({ kind: "source", topic });

export const IN = link("in");
export const OUT = jsonResult("out");

export const stageOf = (name: string, inputs, ...operators) => ({
  name,
  inputs,
  operators,
  settings: {},
  commitIntervalMs: 20,
});

/** A stage of one operator, from IN to OUT. */
export const smallStage = (open, outputs = [OUT]) => stageOf("small", [IN], { name: "small", outputs, open });
