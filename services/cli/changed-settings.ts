// What a service says when it starts with other settings than its stage last ran with.
import { differences } from "../../shared/clients/kafka/assignment.js";
import { parseWindowSpec } from "../../shared/engine/operators/windows/window-spec.js";
import type { StoredSettings } from "./stored-settings.js";

/** Says what the change drops, or returns undefined if it drops nothing. The values are as they are stored. */
type Loss = (old: unknown, now: unknown) => string | undefined;

const NO_LOSS = "This drops nothing, and applies only from now on.";

/** `identify` makes two spellings of the same thing equal. */
function ofRemoved(say: (items: string) => string, identify = (item: string): string => item): Loss {
  return (old, now) => {
    const [before, after] = [old, now].map((list) => (list ?? []) as string[]);
    const removed = before.filter((item) => !after.map(identify).includes(identify(item)));
    return removed.length > 0 ? say(removed.join(", ")) : undefined;
  };
}

/** Null is a duration that is off, and so has no end. */
function ifShorter(loss: string): Loss {
  return (old, now) => (Number(now ?? Infinity) < Number(old ?? Infinity) ? loss : undefined);
}

function shapeOf(spec: string): string {
  const { sizeMs, slideMs } = parseWindowSpec(spec);
  return `${sizeMs}/${slideMs}`;
}

const ofIntervals = ofRemoved((intervals) => `The windower drops the open candles of ${intervals}.`);
const ofCalendar: Loss = () =>
  "Each interval whose candles this could alter starts afresh, and its open candles are dropped.";

const LOSSES: Record<string, Loss | undefined> = {
  "--window": ofRemoved((specs) => `The open windows of ${specs} are dropped, and will never be written.`, shapeOf),
  "--candles": (old, now) =>
    now ? ofIntervals(old, now) : "The open candles are not written, and the day's rankings are dropped.",
  "--indicator": ofRemoved((specs) => `The stored values of ${specs} are dropped.`),
  "--market-zone": ofCalendar,
  "--session": ofCalendar,
  "--trading-days": ofCalendar,
  "--holidays": ofCalendar,
  "--after-close": ofCalendar,
  "--revise": ifShorter("Older ids are dropped, and older candles can no longer be revised."),
  "--key-ttl": ifShorter("A key that has had no event for that long is dropped, with its statistics."),
  "--outlier-on": (old) => (old === "price" ? undefined : "What the old rule had learned of each key is dropped."),
  "--input": () =>
    "What is still unread in the old topic is left out. The state is kept, and the new topic adds to it.",
};

/** One warning for each setting that differs. One that only one side has belongs to a feature that was off, or is now. */
export function describeChanges(old: StoredSettings, now: StoredSettings): string[] {
  return differences(old.values, now.values)
    .filter((flag) => flag in old.values && flag in now.values)
    .map((flag) => {
      const [before, after] = [old, now].map((each) => show(each, flag));
      const change = before === after ? `${after} has other contents now` : `was ${before}, and is now ${after}`;
      return `${flag} ${change}. ${LOSSES[flag]?.(old.values[flag], now.values[flag]) ?? NO_LOSS}`;
    });
}

function show({ values, texts }: StoredSettings, flag: string): string {
  const value = values[flag];
  return texts[flag]?.join(", ") ?? (typeof value === "string" ? value : "not set");
}
