import { UsageError } from "../process/errors.js";
import { checkName } from "./option-checks.js";
import { DEAD_LETTERS } from "./scope.js";
import type { Segment } from "./segment.js";
import { TOTALS } from "./stages/accumulators.js";
import type { From } from "./types.js";

/** The engine has topics or groups with these names. */
const RESERVED = /^(source-.*|.*-changelog|.*-input-\d+|flushes|graph|amounts|accumulators|watched-files)$/;

/** A pipeline as its code describes it. A `Layout` turns it into the engine's stages. */
export class Flow {
  /** In the order in which they were created, so each comes after those that feed it. */
  readonly segments: Segment[] = [];
  /** By name. `topic` is present if the source was told to read one. */
  readonly sources = new Map<string, { readonly topic: string | undefined; readonly from: From }>();
  readonly broadcasts = new Set<string>();
  accumulates = false;
  private readonly uses = new Map([
    [DEAD_LETTERS.name, "the dead letters"],
    [TOTALS.name, "the accumulators"],
  ]);

  /** On Kafka a name is one topic, so a sink with the name of a source would write to that source for ever. */
  claim(name: string, use: string): string {
    const earlier = this.uses.get(checkName(name)) ?? use;
    if (earlier !== use) throw new UsageError(`"${name}" cannot name ${use}: it is the topic of ${earlier}`);
    this.uses.set(name, use);
    return name;
  }

  add(segment: Segment): Segment {
    const { name } = segment.identity;
    if (name !== undefined && !segment.isSource) {
      if (RESERVED.test(checkName(name)))
        throw new UsageError(`"${name}" cannot name an operator: the name is reserved`);
      if (this.segments.some((other) => !other.isSource && other.identity.name === name)) {
        throw new UsageError(`two operators are named "${name}"`);
      }
    }
    this.segments.push(segment);
    return segment;
  }

  topicOf(prefix: string, source: string): string {
    const found = this.sources.get(source);
    if (!found) throw new UsageError(`there is no source "${source}", only ${[...this.sources.keys()].join(", ")}`);
    return found.topic ?? `${prefix}.${source}`;
  }
}
