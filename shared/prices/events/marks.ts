// What tells one trade from another, and how it counts. It comes from the flags, from a feed, or from `produce`.

/** An id is compared as text. A text that is a short whole number is held as that number. */
export type TradeId = string | number;

export const Mark = {
  cancel: 1,
  correct: 2,
  /** Its feed may cancel or correct it. */
  amendable: 4,
  volumeOnly: 8,
  noCandle: 16,
  /** Its id names it only within its day. */
  dailyId: 32,
  /** Its volume is a running total. */
  running: 64,
  roundedPrice: 128,
  roundedVolume: 256,
} as const;
export const AMENDS = Mark.cancel | Mark.correct;
export const ROUNDED = Mark.roundedPrice | Mark.roundedVolume;

export interface Marking {
  readonly id?: TradeId;
  /** For a correction: the id that the trade has from now on. */
  readonly newId?: TradeId;
  /** The sum of its `Mark`s. */
  readonly marks?: number;
}

/** The fields that hold a `Marking` in a message. No user's column is likely to have such a name. */
export const MARKING_NAMES = { id: "ps:id", newId: "ps:newId", marks: "ps:marks" } as const;
export const MAX_NUMERIC_ID_DIGITS = 15;
const NUMERIC_ID = /^(?:0|[1-9]\d{0,14})$/;
const MARKS = new Map<string, number>(Object.entries(Mark));

/** Undefined for an empty value. */
export function readId(value: unknown): TradeId | undefined {
  if (value === undefined || value === null || value === "") return undefined;
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value < 1e15) return value + 0;
  // Every lone surrogate would become the same bytes.
  const text = typeof value === "string" && value.isWellFormed() ? value : JSON.stringify(value);
  return NUMERIC_ID.test(text) ? Number(text) : text;
}

/** The id that is `last` among the trades that have the same `scope`. */
export function scopedId(scope: readonly unknown[], last: unknown): TradeId | undefined {
  const id = readId(last);
  if (id === undefined || scope.length === 0) return id;
  return `${JSON.stringify(scope.map((part) => String(readId(part) ?? "")))}${id}`;
}

export function readMarks(words: unknown): number {
  return typeof words === "string" ? words.split(" ").reduce((sum, word) => sum | (MARKS.get(word) ?? 0), 0) : 0;
}

const wordsByMarks: string[] = [];

function wordsOf(marks: number): string {
  return (wordsByMarks[marks] ??= [...MARKS].flatMap(([word, bit]) => (marks & bit ? word : [])).join(" "));
}

/** It has no undefined fields. */
export function markingFields({ id, newId, marks = 0 }: Marking): Record<string, TradeId> {
  const fields: Record<string, TradeId> = {};
  if (id !== undefined) fields[MARKING_NAMES.id] = id;
  if (newId !== undefined) fields[MARKING_NAMES.newId] = newId;
  if (marks !== 0) fields[MARKING_NAMES.marks] = wordsOf(marks);
  return fields;
}

/** The same as JSON members, each with a leading comma. */
export function markingMembers(marking: Marking): string {
  if (marking.id === undefined && !marking.marks) return "";
  return `,${JSON.stringify(markingFields(marking)).slice(1, -1)}`;
}
