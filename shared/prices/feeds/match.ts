import { holdsValue } from "../events/cleaning.js";
import { isObject, type JsonObject } from "../events/fields.js";
import type { Feed, Match, MessageKind } from "./feed.js";

/** The value of a field or a dotted path, by its exact name. */
export function valueAt(parent: JsonObject, path: string): unknown {
  if (Object.hasOwn(parent, path)) return parent[path];
  const dot = path.indexOf(".");
  const child = dot < 0 ? undefined : valueAt(parent, path.slice(0, dot));
  return isObject(child) ? valueAt(child, path.slice(dot + 1)) : undefined;
}

export function matches(object: JsonObject, match: Match): boolean {
  for (const path in match) {
    const given = valueAt(object, path);
    if (!match[path].some((wanted) => fits(given, wanted))) return false;
  }
  return true;
}

function fits(given: unknown, wanted: string | null): boolean {
  if (wanted === null) return given === undefined || given === null;
  if (!wanted.endsWith("*")) return holdsValue(given, wanted);
  return typeof given === "string" && given.startsWith(wanted.slice(0, -1));
}

export function withoutWrapper(message: JsonObject, { wrapper }: Feed): JsonObject {
  const inner = wrapper === undefined ? undefined : message[wrapper];
  return isObject(inner) ? inner : message;
}

export function kindOf(message: JsonObject, { messages }: Feed): MessageKind | undefined {
  return messages.find(({ when }) => matches(message, when));
}
