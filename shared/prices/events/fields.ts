export type JsonObject = Readonly<Record<string, unknown>>;

export interface FieldName {
  readonly text: string;
  /** The name in lower case; null if only the exact spelling matches. */
  readonly folded: string | null;
  /** The steps of a dotted path; empty for a plain name. */
  readonly path: readonly FieldName[];
}

export function fieldName(text: string): FieldName {
  // Feeds use `t` and `T` for different things, so a one-letter name is case-sensitive.
  const folded = text.length > 1 ? text.toLowerCase() : null;
  return { text, folded, path: text.includes(".") ? text.split(".").map(fieldName) : [] };
}

export function exactly(text: string): FieldName {
  return { text, folded: null, path: [] };
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The item of `spellings` that matches the best of `names`. Paths are not followed. */
export function findSpelling(spellings: readonly string[], names: readonly FieldName[]): string | undefined {
  for (const { text, folded } of names) {
    if (spellings.includes(text)) return text;
    const found = folded === null ? undefined : spellings.find((spelling) => spelling.toLowerCase() === folded);
    if (found !== undefined) return found;
  }
  return undefined;
}

/**
 * The value under the best of `names`. A field with a dot in its own name wins over a path.
 * Scrapy writes each field as a list. A list of one value is read as that value, and an empty list as null.
 */
export function findValue(record: JsonObject, names: readonly FieldName[]): unknown {
  const value = findAsWritten(record, names);
  return Array.isArray(value) && value.length <= 1 ? (value[0] ?? null) : value;
}

function findAsWritten(record: JsonObject, names: readonly FieldName[]): unknown {
  for (const name of names) {
    const spelling = Object.hasOwn(record, name.text) ? name.text : findSpelling(Object.keys(record), [name]);
    if (spelling !== undefined) return record[spelling];
    const value = name.path.length > 0 ? name.path.reduce<unknown>(stepInto, record) : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

function stepInto(parent: unknown, step: FieldName): unknown {
  if (Array.isArray(parent)) return /^\d+$/.test(step.text) ? parent[Number(step.text)] : undefined;
  return isObject(parent) ? findAsWritten(parent, [step]) : undefined;
}
