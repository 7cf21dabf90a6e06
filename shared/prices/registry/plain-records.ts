import type { Message } from "../../clients/kafka/records/message.js";
import { REPLACEMENT, spelledKey } from "../../clients/kafka/records/raw-record.js";
import { cleaningFields, createMarker, type Marker } from "../events/cleaning.js";
import { createEventReader, type EventReader, type Fallbacks, isRecord } from "../events/event-reader.js";
import type { Layout, PriceEvent } from "../events/event.js";
import { exactly, type FieldName, fieldName, findValue, type JsonObject } from "../events/fields.js";
import { fallbackTime } from "../events/general-parser.js";
import { type Fields, layoutFields } from "../events/layout-fields.js";
import { MARKING_NAMES } from "../events/marks.js";
import { Refusal } from "../events/refusal.js";
import { createTimeReader, type TimeReader } from "../events/times.js";
import { type BareReader, createBareReader } from "./bare-events.js";
import type { Decoder } from "./decoder.js";
import type { PayloadType } from "./payload.js";
import type { BinarySchema } from "./schema.js";

/** A timestamp that has not been turned into text. Like text, it has no field that a dotted path could name. */
class Instant {
  readonly #ms: number;

  constructor(ms: number) {
    this.#ms = ms;
  }

  get ms(): number {
    return this.#ms;
  }
}

const makeInstant = (ms: number): Instant => new Instant(ms);
const NEEDS_GENERAL_PARSER = new Refusal("no-key", "");

/** How the records of one type are read. */
interface Plan {
  readonly readBare: BareReader | undefined;
  readonly read: EventReader;
  readonly hasKeyField: boolean;
  /** The fields that would be misread if they held an `Instant`. In any other, it makes the reader refuse. */
  readonly textual: readonly (readonly FieldName[])[];
}

/**
 * The fast path for a payload that is one valid event. It uses the same rules as the general parser, but looks for each
 * field's name only once for a type, and keeps timestamps as numbers. It rejects nothing: for any other message it
 * returns null.
 */
export class PlainRecords {
  private readonly plans = new WeakMap<PayloadType, Plan | null>();
  private readonly mark: Marker;
  private readonly readTime: TimeReader;

  constructor(
    private readonly decoder: Decoder,
    private readonly layout: Layout,
  ) {
    const { timeUnit, timezone } = layout;
    const readAnyTime = createTimeReader(timeUnit, timezone);
    const mayBeMs = timeUnit === undefined || timeUnit === "ms";
    this.mark = createMarker(layout);
    this.readTime = (value) => {
      if (value instanceof Instant) return value.ms;
      const isMs = mayBeMs && typeof value === "number" && value >= 1e11 && value < 1e14;
      return isMs ? Math.floor(value) : readAnyTime(value);
    };
  }

  read(message: Message, schema: BinarySchema, key: string | Refusal | undefined, nowMs: number): PriceEvent | null {
    const record = this.decoder.valueOf(message, schema, makeInstant);
    if (!isRecord(record)) return null;
    const plan = this.planOf(this.decoder.lastType!);
    if (!plan) return null;
    key ??= plan.hasKeyField ? NEEDS_GENERAL_PARSER : plainKey(message);
    const fallbacks = { key, time: fallbackTime(message) };
    return plan.readBare?.(record, fallbacks, nowMs) ?? this.readAny(record, plan, fallbacks, nowMs);
  }

  private readAny(record: JsonObject, plan: Plan, fallbacks: Fallbacks, nowMs: number): PriceEvent | null {
    for (const names of plan.textual) {
      const value = findValue(record, names);
      if (typeof value === "object" && value !== null) return null;
    }
    const marking = this.mark(record);
    const event = marking && plan.read(record, marking, fallbacks, nowMs);
    return event instanceof Refusal ? null : event;
  }

  private planOf(type: PayloadType): Plan | null {
    let plan = this.plans.get(type);
    if (plan === undefined) this.plans.set(type, (plan = type.fieldNames ? this.newPlan(type.fieldNames) : null));
    return plan;
  }

  private newPlan(spellings: readonly string[]): Plan | null {
    const mayBeWrapper = spellings.includes("schema") && spellings.includes("payload");
    if (mayBeWrapper || Object.values(MARKING_NAMES).some((name) => spellings.includes(name))) return null;
    const narrow = (names: readonly FieldName[]): FieldName[] => names.flatMap((name) => spelledAs(name, spellings));
    const all = layoutFields(this.layout);
    const fields: Fields = {
      ...all,
      key: narrow(all.key),
      // The event reader needs a name, to say that the price is absent.
      price: narrow(all.price).length > 0 ? narrow(all.price) : all.price,
      quotes: all.quotes.map(narrow),
      time: narrow(all.time),
      volume: narrow(all.volume),
      text: narrow(all.text),
      group: narrow(all.group),
      measures: all.measures.map(narrow),
    };
    const flagged = cleaningFields(this.layout).map((name) => narrow([fieldName(name)]));
    return {
      readBare: createBareReader(fields, this.readTime, this.layout),
      read: createEventReader(fields, this.readTime, this.layout),
      hasKeyField: fields.key.length > 0,
      textual: [fields.text, fields.group, ...flagged].filter((names) => names.length > 0),
    };
  }
}

/** The spellings that match a name, best first. A Protobuf message may lack any of them. */
function spelledAs(name: FieldName, spellings: readonly string[]): FieldName[] {
  if (name.path.length > 0) return [name];
  const others = spellings.filter((spelling) => spelling !== name.text && spelling.toLowerCase() === name.folded);
  return (spellings.includes(name.text) ? [name.text, ...others] : others).map(exactly);
}

function plainKey(message: Message): string | Refusal {
  const key = spelledKey(message);
  return key && !key.includes(REPLACEMENT) ? key : NEEDS_GENERAL_PARSER;
}
