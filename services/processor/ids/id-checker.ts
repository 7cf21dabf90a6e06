import type { CounterSpec, Emit, TaskContext } from "../../../shared/engine/stage/operator.js";
import { reachedBy } from "../../../shared/engine/stage/timed.js";
import { DAY_MS } from "../../../shared/prices/calendar/days.js";
import { cutShort } from "../../../shared/prices/events/limits.js";
import { AMENDS, Mark, type TradeId } from "../../../shared/prices/events/marks.js";
import { quoted } from "../../../shared/prices/events/refusal.js";
import { Amendment, type Kept, type MoveMessage, MOVES } from "../../../shared/prices/messages/moves.js";
import { rejectEmitter } from "../../../shared/prices/messages/rejects.js";
import type { EventRun, RoutedEvent } from "../../../shared/prices/messages/routed-events.js";
import { formatDuration } from "../../../shared/process/duration.js";
import { IdMemory, NOT_KEPT } from "./id-memory.js";
import { KeyIds, type SplitId } from "./key-ids.js";

const AMENDMENTS: CounterSpec = { name: "amendments_total", help: "Cancels and corrections taken.", label: "action" };
/** The feeds whose ids restart are those of US stocks, so the day turns at midnight in New York's standard time. */
const DAY_STARTS_MS = 5 * 3_600_000;

const dayOf = (time: number): number => Math.floor((time - DAY_STARTS_MS) / DAY_MS);
const onDay = (id: TradeId, day: number | undefined): TradeId => (day === undefined ? id : `${day}/${id}`);
const ownId = ({ id, time, marks = 0 }: RoutedEvent): TradeId =>
  onDay(id!, marks & Mark.dailyId ? dayOf(time) : undefined);
/** The highest id that is a number and is not after this one. */
const numberBelow = (id: SplitId | undefined): number => (!id ? -1 : id.prefix === "" ? id.number : Infinity);

/** Rejects the events whose ids were seen before, and passes on cancels and corrections. */
export class IdChecker {
  private readonly memory: IdMemory;
  private readonly emitMove: Emit<MoveMessage>;
  private readonly emitReject;

  constructor(
    private readonly context: TaskContext,
    private readonly rememberMs: number,
  ) {
    this.memory = new IdMemory(context, rememberMs);
    this.emitMove = context.emitter(MOVES);
    this.emitReject = rejectEmitter(context);
    for (const action of ["cancel", "correct"]) context.tally(AMENDMENTS, action);
  }

  preload(key: string): void {
    this.memory.keys.preload(key);
  }

  /** Returns whether the event is a new trade. If so, its id is now remembered, so nothing may interrupt the step. */
  admit(event: RoutedEvent): boolean {
    const { memory } = this;
    const { key, marks = 0 } = event;
    const ids = memory.keys.get(key) ?? new KeyIds();
    if (marks & AMENDS) {
      this.amend(event, ids);
      return false;
    }
    memory.advance(key, ids, reachedBy(event));
    if (event.id === undefined) return true;
    const id = ownId(event);
    if (memory.find(key, ids, id) !== undefined) {
      this.reject(event, "duplicate", `the id ${quoted(event.id)} was seen before`);
      return false;
    }
    memory.add(key, ids, id, marks & Mark.amendable ? ids.count + 1 : NOT_KEPT);
    return true;
  }

  /** For the trade that was just admitted. One with no id comes between its neighbours, and no amendment can name it. */
  keptAs({ key, id }: RoutedEvent): Kept {
    const ids = this.memory.keys.get(key)!;
    return { serial: id === undefined ? ids.count + 0.5 : ids.count, keepFrom: this.memory.keepFrom(key, ids) };
  }

  /** The row of the run's first event that may not be new. `addRun` may follow for any of the rows before it. */
  surelyNewUntil(run: EventRun): number {
    const { key, rows, start, end } = run;
    const { idPlusOne } = rows.named;
    let row = start;
    if (idPlusOne[row] === 0) {
      while (row < end && idPlusOne[row] === 0) row++;
      return row;
    }
    const ids = this.memory.keys.get(key);
    if (!ids) return start;
    this.memory.advance(key, ids, -Infinity);
    let last = Math.max(numberBelow(ids.highestRising), numberBelow(ids.highestLoose)) + 1;
    while (row < end && idPlusOne[row] > last) last = idPlusOne[row++];
    return row;
  }

  /** Remembers the ids of the rows from `start` to the run's new start. It does not interrupt. */
  addRun({ key, rows, start: end }: EventRun, start: number): void {
    const { time, aheadMs, idPlusOne } = rows.named;
    if (idPlusOne[start] === 0) return;
    const ids = this.memory.keys.get(key)!;
    for (let row = start; row < end; row++) {
      ids.newest = Math.max(ids.newest, time[row] - aheadMs[row]);
      this.memory.addRising(key, ids, "", idPlusOne[row] - 1);
    }
  }

  forget(key: string): void {
    this.memory.forget(key);
  }

  private amend(event: RoutedEvent, ids: KeyIds): void {
    const { memory } = this;
    const { key, id, newId, price, volume, marks = 0 } = event;
    const action = marks & Mark.cancel ? "cancel" : "correct";
    if (ids.count > 0) memory.advance(key, ids, -Infinity);
    // An amendment may have the time of its trade, its own time, or none.
    const days = marks & Mark.dailyId ? [dayOf(ids.newest), dayOf(ids.newest) - 1] : [undefined];
    const serials = days.map((day) => memory.find(key, ids, onDay(id!, day)));
    const found = serials.findIndex((serial) => serial !== undefined);
    const serial = serials[found];
    if (serial === undefined || serial < memory.keepFrom(key, ids)) {
      const kept = `for --revise (${formatDuration(this.rememberMs)}), or as one of the key's last 1,000`;
      const why =
        serial === NOT_KEPT ? "it came from a feed with no actions" : `no trade with that id is remembered, ${kept}`;
      return this.reject(event, "unknown-id", `cannot ${action} the id ${quoted(id)}: ${why}`, action);
    }
    if (newId !== undefined && newId !== id) {
      if (memory.find(key, ids, onDay(newId, days[found])) !== undefined) {
        return this.reject(event, "duplicate", `the new id ${quoted(newId)} was seen before`, action);
      }
      memory.add(key, ids, onDay(newId, days[found]), serial);
    }
    this.context.tally(AMENDMENTS, action).count++;
    this.emitMove(key, new Amendment(key, serial, price, volume));
  }

  private reject(event: RoutedEvent, reason: "duplicate" | "unknown-id", detail: string, action?: string): void {
    const { key, price, time, volume, text, id, newId } = event;
    const raw = cutShort(JSON.stringify({ key, price, time, volume, id, action, newId, text: text || undefined }));
    this.emitReject(key, { reason, detail, raw, source: "processor" });
  }
}
