import { Failure } from "../../../shared/process/errors.js";
import {
  createEventReader,
  type EventReader,
  type Fallbacks,
  isAbsent,
} from "../../../shared/prices/events/event-reader.js";
import { fieldName, findSpelling } from "../../../shared/prices/events/fields.js";
import { BAR_NAMES, layoutFields, STANDARD_BAR_NAMES } from "../../../shared/prices/events/layout-fields.js";
import { exceedsBytes, MAX_ROW_BYTES } from "../../../shared/prices/events/limits.js";
import { AMENDS, Mark, markingMembers } from "../../../shared/prices/events/marks.js";
import { isRounded, readNumber, scaled } from "../../../shared/prices/events/numbers.js";
import { midpoint } from "../../../shared/prices/events/quotes.js";
import { quoted, Refusal } from "../../../shared/prices/events/refusal.js";
import { type Columns, NONE, type Series } from "./columns/columns.js";
import type { Cells } from "./formats/entry.js";
import type { DecimalMark, InputOptions } from "./options.js";
import { type MarkedRow, STANDARD_NAMES, standardRow } from "../row.js";
import { MARKING_COLUMNS, RowMarker } from "./row-marker.js";
import { isDamaged } from "./values/amounts.js";
import { NumberColumn } from "./values/number-column.js";
import { joinedTime, TimeColumn } from "./values/time-column.js";
import type { Vote } from "./values/vote.js";
import { zoneOfName } from "./values/zones.js";

/** An extra column that is copied into the message. */
interface Passenger {
  readonly at: number;
  /** The JSON that goes before its value. */
  readonly prefix: string;
  readonly measure?: NumberColumn;
}

interface Shape {
  readonly passengers: Passenger[];
  readonly group: number;
}

/** Databento writes the largest 64-bit number for a missing price. */
const UNDEFINED_PRICE = "9223372036854775807";
const RECORD_FIELDS = layoutFields({ measure: [], groupField: "group" });

/** Turns the records of one input into standard messages. */
export class RowReader {
  readonly prices: NumberColumn;
  readonly volumes: NumberColumn;
  readonly marker: RowMarker;
  private readonly readEvent: EventReader;
  private times: TimeColumn | undefined;
  private readonly measures: NumberColumn[];
  private readonly shapes = new WeakMap<Columns, Shape>();

  constructor(
    private readonly name: string,
    private readonly options: InputOptions,
  ) {
    this.readEvent = createEventReader(RECORD_FIELDS, Number, options);
    this.marker = new RowMarker(options);
    const peers: Vote<DecimalMark>[] = [];
    const numbers = (): NumberColumn => new NumberColumn(name, options.decimal, peers);
    [this.prices, this.volumes, this.measures] = [numbers(), numbers(), options.measure.map(numbers)];
  }

  timesOf({ names, time, date, zone }: Columns): TimeColumn {
    if (this.times) return this.times;
    const named =
      this.options.timezone === "UTC"
        ? (zoneOfName(names[time] ?? "") ?? zoneOfName(names[date] ?? "") ?? zone)
        : undefined;
    return (this.times = new TimeColumn(this.name, this.options, named ?? this.options.timezone));
  }

  /** Looks ahead at a record, to learn the date order and the decimal marks. */
  observe({ columns, cells }: Cells, line: number): void {
    this.timesOf(columns).observe(timeCell(columns, cells), line);
    for (const { price, volume } of columns.series) {
      this.prices.observe(cellAt(cells, price), line);
      this.volumes.observe(cellAt(cells, volume), line);
    }
    for (const { at, measure } of this.shapeOf(columns).passengers) measure?.observe(cellAt(cells, at), line);
  }

  /** Null for a row that is ignored. Throws `Undecided` if only other rows can show how to read one of its values. */
  read(content: Cells, series: Series, line: number, fallbacks: Fallbacks, nowMs: number): MarkedRow | Refusal | null {
    const given = this.marker.mark(content);
    if (!given) return null;
    const { columns, cells } = content;
    let { marks = 0 } = given;
    const { pointIsUsual, isTabular } = columns;
    const { passengers, group } = this.shapeOf(columns);
    const [givenPrice, givenAsk, givenVolume] = [series.price, series.ask ?? NONE, series.volume].map((at) =>
      marks & Mark.cancel ? null : isTabular ? (cells[at] ?? "") : cellAt(cells, at),
    );
    const givenTime = timeCell(columns, cells);
    const holdsDates = columns.date !== NONE && (columns.time === NONE || isTabular);
    let written = this.readPrice(givenPrice, line, pointIsUsual);
    if (series.ask !== undefined && typeof written === "number") {
      const ask = this.readPrice(givenAsk, line, pointIsUsual);
      written = typeof ask === "string" ? ask : midpoint(written, ask);
    }
    const price = typeof written === "number" ? scaled(written, columns.scale) : written;
    const time = isAbsent(givenTime) ? undefined : this.timesOf(columns).read(givenTime, line, holdsDates);
    const volume = this.volumes.read(givenVolume, line, pointIsUsual);

    const key = series.key ?? cellAt(cells, columns.key);
    const record = {
      key: isTabular && typeof key === "string" ? plainKey(key) : key,
      price: typeof price === "number" && !Number.isNaN(price) ? price : null,
      time: typeof time === "number" ? time : null,
      volume: typeof volume === "number" && !Number.isNaN(volume) ? volume : null,
      text: cellAt(cells, columns.text),
      group: cellAt(cells, group),
    };
    const event = this.readEvent(record, given, fallbacks, nowMs);
    if (event instanceof Refusal && event.key === null) return event;
    if (typeof price === "string") return new Refusal("bad-price", `price ${price}`, event.key);
    if (typeof time === "string") return new Refusal("bad-time", `time ${time}`, event.key);
    if (event instanceof Refusal) return event;
    if (typeof volume === "string") return new Refusal("bad-volume", `volume ${volume}`, event.key);

    marks = event.marks!;
    if (series.ask === undefined && isRounded(givenPrice, written as number)) marks |= Mark.roundedPrice;
    if (isRounded(givenVolume, event.volume)) marks |= Mark.roundedVolume;
    const marking = { ...given, marks };
    let members = "";
    for (const { at, prefix, measure } of passengers) {
      let value = cells[at] ?? (isTabular ? "" : null);
      if (measure && typeof value === "string") {
        const number = measure.read(value, line, pointIsUsual);
        const read = typeof number === "number" ? number : null;
        if (!Object.is(read, readNumber(value))) value = read;
      }
      members += prefix + JSON.stringify(value);
    }
    for (const [part, at] of marks & AMENDS ? [] : this.barOf(series).entries()) {
      const near = this.prices.readNear(cellAt(cells, at), written as number);
      const value = typeof near === "number" ? scaled(near, columns.scale) : near;
      // Without candles the row is valid all the same. A pipeline that has them will refuse it.
      if (typeof value === "string" && this.options.candles?.length && !Number.isNaN(price)) {
        return new Refusal("bad-price", `${BAR_NAMES[part]} ${quoted(value)} is not a finite number`, event.key);
      }
      members += `,"${STANDARD_BAR_NAMES[part]}":${JSON.stringify(value)}`;
    }
    members += markingMembers(marking);
    const row = standardRow({ ...event, volume: record.volume === null ? NaN : event.volume }, members);
    if (exceedsBytes(row.json, MAX_ROW_BYTES)) {
      return new Refusal("too-large", `the row is over ${MAX_ROW_BYTES} bytes`, event.key);
    }
    const isPriceless = Number.isNaN(price) && !(marks & Mark.cancel);
    return { ...row, nanos: this.timesOf(columns).nanosOf(givenTime), marking, isPriceless };
  }

  private readPrice(cell: unknown, line: number, pointIsUsual: boolean): number | string {
    const { priceField = "price", decimal } = this.options;
    if (cell === undefined) return `field ${quoted(priceField)} is absent; --price-field names another`;
    if (cell === UNDEFINED_PRICE) return NaN;
    if (typeof cell === "string" && !decimal && isDamaged(cell))
      return `${quoted(cell)} seems damaged by a spreadsheet`;
    return this.prices.read(cell, line, pointIsUsual);
  }

  /** The columns of the open, high and low, if they are passed on. A pipeline elsewhere may have candles. */
  barOf({ bar }: Series): readonly number[] {
    const { bars, candles, staysInProcess } = this.options;
    return bar && (bar.isSure || bars) && (!staysInProcess || candles?.length) ? bar.at : [];
  }

  shapeOf(columns: Columns): Shape {
    const known = this.shapes.get(columns);
    if (known) return known;
    const { names, series, ownCells = names.length } = columns;
    const { groupField, measure } = this.options;
    const find = (flag: string): number => {
      const name = fieldName(flag);
      return names.indexOf(findSpelling(names.slice(0, ownCells), [name, ...name.path.slice(0, 1)])!);
    };
    const [group, measured] = [groupField === undefined ? NONE : find(groupField), measure.map(find)];
    const kept = [group, ...measured].filter((at) => at !== NONE);
    const [{ price, volume }] = series;
    const used = new Map(Object.entries({ key: columns.key, price, volume, time: columns.time, text: columns.text }));
    const hidden = kept.find((at) => used.has(names[at]) && used.get(names[at]) !== at);
    if (hidden !== undefined) {
      throw new Failure(
        `${this.name}: the column ${quoted(names[hidden])} cannot be a group or a measure while --${names[hidden]}-field names another: rename it`,
      );
    }
    const consumed = [...used.values(), columns.time === NONE ? columns.date : NONE];
    const passengers = names.slice(0, ownCells).flatMap((name, at) => {
      const isLeft = series.length === 1 && !consumed.includes(at);
      if (
        name === "" ||
        STANDARD_NAMES.includes(name) ||
        MARKING_COLUMNS.includes(name) ||
        !(isLeft || kept.includes(at))
      )
        return [];
      return [{ at, prefix: `,${JSON.stringify(name)}:`, measure: this.measures[measured.indexOf(at)] }];
    });
    this.shapes.set(columns, { passengers, group });
    return { passengers, group };
  }
}

/** Scrapy writes each field as a list. A list of one value is read as that value, and an empty list as null. */
function cellAt(cells: readonly unknown[], at: number): unknown {
  const value = at === NONE ? undefined : cells[at];
  return Array.isArray(value) && value.length <= 1 ? (value[0] ?? null) : value;
}

export function timeCell({ date, time, timeForm }: Columns, cells: readonly unknown[]): unknown {
  return timeForm ? timeForm(cells) : joinedTime(cellAt(cells, date), cellAt(cells, time));
}

/** Removes the `'` or `="…"` that stops a spreadsheet from reading a code as a number, and normalises accents. */
export function plainKey(key: string): string {
  return /^[\w.^-]*$/.test(key) ? key : key.replace(/^'(?=\d+$)|^="(.*)"$/, "$1").normalize();
}
