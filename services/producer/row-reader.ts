import { Failure } from "../../shared/errors/errors.js";
import { createEventReader, type EventReader, type Fallbacks } from "../../shared/events/event-reader.js";
import type { Layout } from "../../shared/events/event.js";
import {
  fieldName,
  findSpelling,
  findValue,
  layoutFields,
  type Fields,
  type JsonObject,
} from "../../shared/events/fields.js";
import { exceedsBytes, MAX_ROW_BYTES } from "../../shared/events/limits.js";
import { readNumber } from "../../shared/events/numbers.js";
import { quoted, Refusal } from "../../shared/events/refusal.js";
import { createTimeReader } from "../../shared/events/times.js";
import { STANDARD_NAMES, standardRow, type Row } from "./row.js";

const COMPACT_DATE = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])$/;
/** A year, a spreadsheet's day number, or hhmmss. */
const SHORT_NUMBER = /^\d{1,6}(?:\.\d+)?$/;
const DATE = [fieldName("date")];

/** What follows from a record's names alone, and so holds for a whole table. */
interface Shape {
  readonly names: readonly string[];
  readonly read: EventReader;
  readonly fields: Fields;
  /** The names that pass through, each with the JSON that goes before its value. */
  readonly others: readonly (readonly [name: string, prefix: string])[];
  readonly hasDate: boolean;
}

/** Turns the records of one input into standard messages. */
export class RowReader {
  readonly fields: Fields;
  private shape: Shape;

  constructor(
    private readonly name: string,
    private readonly layout: Layout,
    private readonly readTime = createTimeReader(layout.timeUnit, layout.timezone),
  ) {
    this.fields = layoutFields(layout);
    this.shape = this.shapeOf([]);
  }

  read(record: JsonObject, fallbacks: Fallbacks, nowMs: number): Row | Refusal {
    const names = Object.keys(record);
    if (names.length !== this.shape.names.length || names.some((name, at) => name !== this.shape.names[at])) {
      this.shape = this.shapeOf(names);
    }
    const { read, fields, others, hasDate } = this.shape;
    const event = read(record, fallbacks, nowMs);
    if (event instanceof Refusal) return event;

    if (this.layout.timeUnit === undefined && event.time < 1e11) {
      const time = String(findValue(record, fields.time)).trim();
      if (COMPACT_DATE.test(time) || (hasDate && SHORT_NUMBER.test(time))) {
        const detail = `time ${time} may not be epoch seconds: write it in ISO 8601, or pass --time-unit s`;
        return new Refusal("bad-time", detail, event.key);
      }
    }

    let members = "";
    for (const [name, prefix] of others) members += prefix + JSON.stringify(record[name]);
    const { key, price, time, text } = event;
    const volume = event.volume || (readNumber(findValue(record, fields.volume)) ?? NaN);
    const row = standardRow({ key, price, time, volume, text }, members);
    if (!exceedsBytes(row.json, MAX_ROW_BYTES)) return row;
    return new Refusal("too-large", `the row is over ${MAX_ROW_BYTES} bytes`, key);
  }

  private shapeOf(names: readonly string[]): Shape {
    const fields = { ...this.fields };
    const used = new Map<string, string | undefined>();
    for (const part of ["key", "price", "time", "volume", "text"] as const) {
      const spelling = findSpelling(names, fields[part]);
      used.set(part, spelling);
      // Searching the aliases once, here, saves doing so for every row.
      if (spelling !== undefined) fields[part] = [fieldName(spelling)];
      else if (part !== "price") fields[part] = fields[part].filter((name) => name.path.length > 0);
    }

    const kept = [...fields.group, ...fields.measures.flat()].map((name) =>
      findSpelling(names, [name, ...name.path.slice(0, 1)]),
    );
    const hidden = kept.find((name) => name !== undefined && used.has(name) && used.get(name) !== name);
    if (hidden !== undefined) {
      throw new Failure(
        `${this.name}: the column ${quoted(hidden)} cannot be a group or a measure while --${hidden}-field names another: rename it`,
      );
    }
    const consumed = [...used.values()].filter((name) => !kept.includes(name));
    const others = names
      .filter((name) => name !== "" && !STANDARD_NAMES.includes(name) && !consumed.includes(name))
      .map((name) => [name, `,${JSON.stringify(name)}:`] as const);
    const hasDate = findSpelling(names, DATE) !== undefined;
    return { names, fields, others, hasDate, read: createEventReader(fields, this.readTime) };
  }
}
