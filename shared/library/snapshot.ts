import { isPlain } from "./data.js";

/** A value that holds itself ends at one of these. What lies beyond is shared, and not copied. */
const MAX = { depth: 32, objects: 10_000 };

let objectsLeft = 0;

/** Has the same JSON as the value has now, whatever a function then does to the value. It never throws. */
export function snapshot(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  objectsLeft = MAX.objects;
  try {
    return snapshotOf(value, 0);
  } catch {
    return value; // A getter has thrown.
  }
}

function snapshotOf(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null || depth > MAX.depth || --objectsLeft < 0) return value;
  if (!isPlain(value)) {
    if (Array.isArray(value)) return value.map((item) => snapshotOf(item, depth + 1));
    if (ArrayBuffer.isView(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : value;
    if (value instanceof Date) return new Date(value);
    if (value instanceof Map) return new Map(value);
    if (value instanceof Set) return new Set(value);
    // It may read private fields, which a copy would lack.
    if ("toJSON" in value) return value;
  }
  const fields: Record<string, unknown> = { ...value };
  for (const name in fields) {
    const field = fields[name];
    if (typeof field === "object") fields[name] = snapshotOf(field, depth + 1);
  }
  return fields;
}
