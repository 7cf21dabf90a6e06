import type { CounterSpec, Tally, TaskContext } from "../../shared/engine/stage/operator.js";
import type { PriceEvent } from "../../shared/prices/events/event.js";
import { Mark } from "../../shared/prices/events/marks.js";
import { ROUNDING_ADVICE } from "../../shared/prices/events/numbers.js";
import { quoted } from "../../shared/prices/events/refusal.js";

const ROUNDED_VALUES: CounterSpec = {
  name: "rounded_values_total",
  help: "Prices and volumes that had more digits than a double holds.",
  label: "field",
};

/** Reports events that are valid, but will not be treated quite as their publisher expects. */
export class Doubts {
  private readonly roundedPrices: Tally;
  private readonly roundedVolumes: Tally;

  /** `said` has the kinds of warning that any partition has given. A feed with such events nearly always has many. */
  constructor(
    private readonly context: TaskContext,
    private readonly said: Set<string>,
  ) {
    this.roundedPrices = context.tally(ROUNDED_VALUES, "price");
    this.roundedVolumes = context.tally(ROUNDED_VALUES, "volume");
  }

  rounded({ key, marks = 0 }: PriceEvent): void {
    if (marks & Mark.roundedPrice) this.roundedPrices.count++;
    if (marks & Mark.roundedVolume) this.roundedVolumes.count++;
    if (!this.isFirst("rounded")) return;
    const part = marks & Mark.roundedPrice ? "price" : "volume";
    this.context.warn("rounded", `A ${part} of ${quoted(key)} has too many digits, and is rounded. ${ROUNDING_ADVICE}`);
  }

  noId({ key }: PriceEvent): void {
    if (!this.isFirst("no id")) return;
    this.context.warn(
      "no id",
      `An event of ${quoted(key)} has no id, so it is never taken for a duplicate. Check --id-field.`,
    );
  }

  private isFirst(kind: string): boolean {
    return this.said.size < this.said.add(kind).size;
  }
}
