import { Timeline, timelineTables, type TimelineTables } from "../../../shared/engine/operators/timeline.js";
import type { Emit, TaskContext } from "../../../shared/engine/stage/operator.js";
import type { Table } from "../../../shared/engine/stage/table.js";
import { parseInterval } from "../../../shared/prices/calendar/interval.js";
import type { TradingCalendar } from "../../../shared/prices/calendar/trading-calendar.js";
import { type Candle, closedCandleCodec } from "./candle.js";
import { adopt, idOf, type StoredSettings, storedSettingsCodec, storedSettingsOf } from "./changed-settings.js";
import { History } from "./history.js";
import { KeyState, SeriesState } from "./key-state.js";
import { CANDLES, type KeyedCandle } from "./results.js";
import { type CandleOptions, Rules } from "./rules.js";
import { Series } from "./series.js";

const timelineName = (interval: string, key: string): string => `${interval}:${key}`;

/** Opens each key's series on what is stored of them, under the current settings. */
export class SeriesStore {
  readonly settingsId: number;
  /** The series of each key that has been used since the last commit. */
  readonly used = new Map<string, Series[]>();
  private readonly rules: Rules[];
  private readonly settings: StoredSettings;
  /** By id, all the settings that a key may still follow. */
  private readonly settingsTable: Table<StoredSettings>;
  private hasStoredSettings = false;
  private readonly timelines: TimelineTables<Candle>;
  private readonly emitCandle: Emit<KeyedCandle>;

  constructor(
    private readonly context: TaskContext,
    private readonly options: CandleOptions,
    private readonly calendar: TradingCalendar,
  ) {
    this.rules = options.candles.map((interval) => new Rules(interval, calendar, options));
    this.settings = storedSettingsOf(options);
    this.settingsId = idOf(this.settings);
    this.settingsTable = context.table({ id: "s", codec: storedSettingsCodec });
    this.timelines = timelineTables(context, closedCandleCodec);
    this.emitCandle = context.emitter(CANDLES);
  }

  preload(key: string): void {
    for (const interval of this.settings.intervals) this.timelines.indexes.preload(timelineName(interval, key));
  }

  newKey(): KeyState {
    const series = this.settings.intervals.map((interval) => new SeriesState(interval));
    return new KeyState(this.storeSettings(), series);
  }

  /** One for each interval, in their order. */
  seriesOf(key: string, state: KeyState): Series[] {
    let all = this.used.get(key);
    if (!all) this.used.set(key, (all = this.rules.map((rules, i) => this.open(key, state.series[i], rules))));
    for (let i = 0; i < all.length; i++) all[i].state = state.series[i];
    return all;
  }

  /** Moves a key from the settings that it has followed to the current ones. It changes nothing if it is interrupted. */
  adoptSettings(key: string, state: KeyState): void {
    const old = this.settingsTable.get(String(state.settingsId))!;
    const { intervals } = this.settings;
    const labels = new Set([...intervals, ...state.series.map(({ interval }) => interval)]);
    const all = [...labels].map((label, i) => {
      const kept = state.series.find(({ interval }) => interval === label) ?? new SeriesState(label);
      return this.open(key, kept, this.rules[i] ?? new Rules(parseInterval(label), this.calendar, this.options));
    });
    adopt(all, state, old, this.settings);
    // The forming candles must also lose those of removed intervals.
    all[0].isChanged ||= all.some(({ isChanged }) => isChanged);
    state.series = all.map((series) => series.state);
    state.settingsId = this.storeSettings();
    this.used.set(key, all.slice(0, intervals.length));
  }

  private storeSettings(): number {
    if (!this.hasStoredSettings) this.settingsTable.set(String(this.settingsId), this.settings);
    this.hasStoredSettings = true;
    return this.settingsId;
  }

  private open(key: string, state: SeriesState, rules: Rules): Series {
    const timeline = new Timeline(this.timelines, timelineName(state.interval, key), rules.interval.sizeMs);
    const history = new History(key, rules, timeline, (message) => this.emitCandle(key, message));
    return new Series(state, rules, history, this.context);
  }
}
