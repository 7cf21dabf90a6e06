import type { InputEvent } from "../verifier/history.js";
import type { Random } from "./random.js";

export interface Dirt {
  /** Repeats and amendments come up to this long after their trade. */
  withinMs: number;
  /** Each is a share of the trades. */
  resent?: number;
  amended?: number;
  volumeOnly?: number;
  /** Makes an id from the number of the trade within its key. */
  idOf?: (number: number) => InputEvent["id"];
}

/** Gives the trades ids and conditions, and adds repeats, cancels and corrections. The trades keep their order. */
export function dirtyFeed(trades: InputEvent[], random: Random, dirt: Dirt): InputEvent[] {
  const { withinMs, resent = 0.05, amended = 0.03, volumeOnly = 0.1, idOf = (number) => number } = dirt;
  const counts = new Map<string, number>();
  const newest = new Map<string, number>();
  const pending = new Map<string, { due: number; event: InputEvent }[]>();
  const feed: InputEvent[] = [];
  for (const given of trades) {
    const { key, time } = given;
    const now = newest.set(key, Math.max(newest.get(key) ?? time, time)).get(key)!;
    const later = pending.get(key) ?? pending.set(key, []).get(key)!;
    while (later.length > 0 && later[0].due <= now) feed.push(later.shift()!.event);

    const id = idOf(counts.set(key, (counts.get(key) ?? 0) + 1).get(key)!);
    const trade = { ...given, id, condition: random.chance(volumeOnly) ? "I" : "@" };
    feed.push(trade);
    if (id === undefined) continue;
    const sendLater = (eventAt: (due: number) => InputEvent) => {
      const due = now + random.integer(0, withinMs);
      later.splice(later.findLastIndex((each) => each.due <= due) + 1, 0, { due, event: eventAt(due) });
    };
    if (random.chance(resent)) sendLater(() => trade);
    for (let chance = amended; random.chance(chance); chance = 0.2) {
      const price = Math.round(Number(trade.price) * 100 + random.integer(-60, 60)) / 100;
      const what = random.pick([{ action: "cancel" }, { action: "correct", price, volume: random.integer(0, 50) }]);
      sendLater((due) => ({ key, id, time: random.pick([time, due]), ...what }) as InputEvent);
    }
  }
  return feed.concat([...pending.values()].flat().map(({ event }) => event));
}
