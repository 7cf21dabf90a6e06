import { Failure } from "../../process/errors.js";
import type { Stage, StageSpec } from "../stage/stage.js";
import type { Input, Output, Source } from "../stage/topics.js";
import { inspect } from "./inspect.js";

/** A pipeline's stages and the topics between them. The constructor throws if they could not run correctly. */
export class Graph {
  /** Each comes after the stages that write its links. Otherwise they keep the order in which they were given. */
  readonly stages: readonly Stage[];

  constructor(
    readonly prefix: string,
    specs: readonly StageSpec[],
  ) {
    const stages = specs.map(inspect);
    for (const [index, stage] of stages.entries()) checkInputs(stage, stages.slice(0, index));
    this.stages = this.sorted(stages);
  }

  topic(name: string): string {
    return `${this.prefix}.${name}`;
  }

  topicOf(end: Source | Output<unknown>): string {
    if (end.kind === "source") return end.topic;
    return end.kind === "link" ? this.topic(`internal.${end.name}`) : (end.topic ?? this.topic(end.name));
  }

  inputTopics(stage: Stage): string[] {
    return stage.inputs.map((input) => this.topicOf(input));
  }

  stage(name: string): Stage {
    return this.stages.find((stage) => stage.name === name) ?? refuse(`There is no stage "${name}"`);
  }

  get sources(): Source[] {
    return this.stages.flatMap(({ inputs }) => inputs.filter((input) => input.kind === "source"));
  }

  /** For a pipeline that has exactly one. */
  get source(): Source {
    const { sources } = this;
    return sources.length === 1 ? sources[0] : refuse(`The pipeline has ${sources.length} sources, not one`);
  }

  /** The stages whose output reaches these inputs of this one, directly or not, in the order of `stages`. */
  upstreamOf(stage: Stage, inputs = stage.inputs): Stage[] {
    const reached = [{ ...stage, inputs }];
    // A source may read a result of its own pipeline. Going only backwards keeps such a loop from waiting for itself.
    for (const earlier of this.stages.slice(0, this.stages.indexOf(stage)).reverse()) {
      if (reached.some(({ inputs }) => inputs.some((input) => this.writes(earlier, input)))) reached.unshift(earlier);
    }
    return reached.slice(0, -1);
  }

  /** These stages and all that are upstream of them, in the order of `stages`. */
  withUpstream(stages: readonly Stage[]): Stage[] {
    const all = new Set(stages.flatMap((stage) => [...this.upstreamOf(stage), stage]));
    return this.stages.filter((stage) => all.has(stage));
  }

  private writes({ outputs }: Stage, input: Input<unknown>): boolean {
    return outputs.some((output) => this.topicOf(output) === this.topicOf(input));
  }

  private sorted(stages: readonly Stage[]): Stage[] {
    const sorted = new Set<Stage>();
    const place = (stage: Stage, path: Stage[]): void => {
      if (sorted.has(stage)) return;
      if (path.includes(stage)) {
        const cycle = [stage, ...path.slice(0, path.indexOf(stage) + 1)];
        refuse(`The links form a cycle: ${cycle.map(({ name }) => name).join(" → ")}`);
      }
      const links = stage.inputs.filter((input) => input.kind === "link");
      for (const writer of stages) if (links.some((link) => this.writes(writer, link))) place(writer, [stage, ...path]);
      sorted.add(stage);
    };
    for (const stage of stages) place(stage, []);
    return [...sorted];
  }
}

function checkInputs({ name, inputs }: Stage, others: readonly Stage[]): void {
  if (others.some((other) => other.name === name)) refuse(`Two stages are named "${name}"`);
  const links = inputs.filter((input) => input.kind === "link");
  // Only links are sure to put a key in the same partition of each.
  if (inputs.length !== Math.max(links.length, 1)) refuse(`The stage "${name}" must read one source, or only links`);
  if (links.some((link) => !link.single !== !links[0].single)) {
    refuse(`The links that the stage "${name}" reads must have the same number of partitions`);
  }
  for (const [index, link] of links.entries()) {
    const reader = [...others, { name, inputs: links.slice(0, index) }].find((stage) =>
      stage.inputs.some((input) => input.kind === "link" && input.name === link.name),
    );
    if (reader) {
      refuse(`Both "${reader.name}" and "${name}" read the link "${link.name}", but a reader deletes what it has read`);
    }
  }
}

function refuse(fault: string): never {
  throw new Failure(`${fault}.`);
}
