export const NOW_MS = Date.UTC(2025, 0, 1);
export const PLAIN_LAYOUT = { measure: [], timezone: "UTC", maxFuture: 60_000 };

/** All that a parser tells its sink about one message. An event has `marks` only if there are any. */
export function outcomesOf(parse, message) {
  const outcomes = [];
  parse(message, NOW_MS, {
    event: ({ marks, ...event }) => outcomes.push(marks ? { ...event, marks } : event),
    blank: () => outcomes.push("blank"),
    reject: (reason, detail, raw, key) => outcomes.push({ reason, detail, raw, key }),
  });
  return outcomes;
}
