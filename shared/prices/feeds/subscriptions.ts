import { isObject } from "../events/fields.js";
import type { FeedSocket } from "./feed.js";

const PLACEHOLDER = /\{symbol(:lower)?\}/g;

const hasPlaceholder = (template: unknown): boolean => JSON.stringify(template).search(PLACEHOLDER) >= 0;

/** The messages that subscribe to these symbols. */
export function subscriptionsOf({ subscribe, maxSymbols }: FeedSocket, symbols: readonly string[]): string[] {
  return subscribe.flatMap((template) => {
    if (!hasPlaceholder(template)) return JSON.stringify(template);
    const size = isOutsideLists(template) ? 1 : (maxSymbols ?? symbols.length);
    const messages: string[] = [];
    for (let at = 0; at < symbols.length; at += size) {
      messages.push(JSON.stringify(filled(template, symbols.slice(at, at + size))));
    }
    return messages;
  });
}

/** Whether the template has a place that takes only one symbol. */
function isOutsideLists(template: unknown): boolean {
  return isObject(template)
    ? Object.values(template).some(isOutsideLists)
    : !Array.isArray(template) && hasPlaceholder(template);
}

/** An item of a list that has a placeholder is repeated for each symbol. */
function filled(template: unknown, symbols: readonly string[]): unknown {
  if (typeof template === "string") {
    return template.replace(PLACEHOLDER, (_, lower) => (lower ? symbols[0].toLowerCase() : symbols[0]));
  }
  if (Array.isArray(template)) {
    return (template as unknown[]).flatMap((item) =>
      isOutsideLists(item) ? symbols.map((symbol) => filled(item, [symbol])) : [filled(item, symbols)],
    );
  }
  if (!isObject(template)) return template;
  return Object.fromEntries(Object.entries(template).map(([name, value]) => [name, filled(value, symbols)]));
}
