// The flags that clean a feed, as far as one record shows what they mean.
import { UsageError } from "../../process/errors.js";
import { type FieldName, fieldName, findValue, type JsonObject } from "./fields.js";
import { Mark, type Marking, MARKING_NAMES, readId, readMarks, scopedId } from "./marks.js";

/** `FIELD=VALUE` */
export interface Condition {
  readonly field: string;
  readonly value: string;
}

export interface Cleaning {
  readonly idField?: readonly string[];
  readonly actionField?: string;
  readonly ignore?: readonly Condition[];
  readonly volumeOnly?: readonly Condition[];
  readonly minPrice?: number;
  readonly maxPrice?: number;
  readonly volumeMode?: "plain" | "signed" | "running";
}

export function parseCondition(text: string): Condition {
  const at = text.indexOf("=");
  if (at < 1) throw new UsageError(`"${text}" is not FIELD=VALUE`);
  return { field: text.slice(0, at), value: text.slice(at + 1) };
}

/** Every field that the flags name. */
export function cleaningFields({ idField = [], actionField, ignore = [], volumeOnly = [] }: Cleaning): string[] {
  return [idField, actionField ?? [], [...ignore, ...volumeOnly].map(({ field }) => field)].flat();
}

/** Whether the flags ask no more of a record than an id in one field. The fast readers can do that much. */
export function needsOnlyAnId(cleaning: Cleaning): boolean {
  return cleaningFields(cleaning).length === (cleaning.idField?.length ? 1 : 0) && cleaning.volumeMode !== "running";
}

/** Returns null for a record that is to be ignored. */
export type Marker = (record: JsonObject) => Marking | null;

const ACTIONS = new Map([
  ["cancel", Mark.cancel],
  ["correct", Mark.correct],
]);

/** Adds what the flags say to the marking that a record has from its feed or from `produce`. */
export function createMarker({ idField = [], actionField, ignore, volumeOnly, volumeMode }: Cleaning): Marker {
  const idNames = idField.map((field) => [fieldName(field)]);
  const actionNames: FieldName[] = actionField === undefined ? [] : [fieldName(actionField)];
  const [isIgnored, isVolumeOnly] = [ignore, volumeOnly].map(matcher);
  const always = (actionField === undefined ? 0 : Mark.amendable) | (volumeMode === "running" ? Mark.running : 0);

  function flaggedId(record: JsonObject): Marking["id"] {
    const parts = idNames.map((names) => findValue(record, names));
    // The other parts alone may be the same for every trade.
    return parts.some((part) => readId(part) === undefined) ? undefined : scopedId(parts.slice(0, -1), parts.at(-1));
  }

  return (record) => {
    if (isIgnored(record)) return null;
    const action = findValue(record, actionNames);
    let marks = always | readMarks(record[MARKING_NAMES.marks]);
    if (typeof action === "string") marks |= ACTIONS.get(action.toLowerCase()) ?? 0;
    if (isVolumeOnly(record)) marks |= Mark.volumeOnly;
    const id = readId(record[MARKING_NAMES.id]) ?? (idNames.length > 0 ? flaggedId(record) : undefined);
    return { id, newId: readId(record[MARKING_NAMES.newId]), marks };
  };
}

function matcher(conditions: readonly Condition[] = []): (record: JsonObject) => boolean {
  const wanted = conditions.map(({ field, value }) => ({ names: [fieldName(field)], value }));
  return (record) => wanted.some(({ names, value }) => holdsValue(findValue(record, names), value));
}

/** Compares as text. A list matches if one of its items does. */
export function holdsValue(given: unknown, wanted: string): boolean {
  if (Array.isArray(given)) return given.some((item) => holdsValue(item, wanted));
  if (typeof given === "boolean") return String(given) === wanted.toLowerCase();
  return given === wanted || (typeof given === "number" && String(given) === wanted);
}
