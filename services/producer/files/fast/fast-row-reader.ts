import type { ByteWriter } from "../../../../shared/bytes/byte-writer.js";
import { internText } from "../../../../shared/bytes/intern.js";
import { Literal, member, writeKey, writeMember } from "../../../../shared/bytes/json.js";
import { needsOnlyAnId } from "../../../../shared/prices/events/cleaning.js";
import { wholeNumberAt } from "../../../../shared/prices/events/fast/value-bytes.js";
import { fieldName, findSpelling } from "../../../../shared/prices/events/fields.js";
import { STANDARD_BAR_NAMES } from "../../../../shared/prices/events/layout-fields.js";
import { exceedsBytes, MAX_KEY_BYTES } from "../../../../shared/prices/events/limits.js";
import { Mark, markingMembers } from "../../../../shared/prices/events/marks.js";
import type { RowPacker } from "../../packed-rows.js";
import { readsAsMs, STANDARD_NAMES } from "../../row.js";
import { type Columns, NONE } from "../columns/columns.js";
import type { Counts } from "../counts.js";
import type { InputOptions } from "../options.js";
import { plainKey, type RowReader } from "../row-reader.js";
import { MARKING_COLUMNS } from "../row-marker.js";
import { NumberCells } from "./number-cells.js";
import type { OrdinaryRows } from "./ordinary-rows.js";
import { TimeCells } from "./time-cells.js";

const [PRICE, TIME, VOLUME, TEXT] = ["price", "time", "volume", "text"].map(member);
const BAR_MEMBERS = STANDARD_BAR_NAMES.map(member);
const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const BACKSLASH = 0x5c;
const CLOSE_BRACE = 0x7d;
/** With longer names, a row could be too large. */
const MAX_NAMES_BYTES = 64 * 1024;

interface Extra {
  readonly column: number;
  readonly prefix: Literal | string;
  readonly measure: NumberCells | undefined;
}

/**
 * Turns ordinary rows into standard messages straight from their bytes, with the same result as `RowReader`. It rejects
 * nothing and decides nothing: it stops at such a row, and leaves it to `RowReader`.
 */
export class FastRowReader {
  private readonly times: TimeCells;
  private readonly price: NumberCells;
  private readonly volume: NumberCells | undefined;
  /** The price, the volume and the measures. */
  private readonly numbers: NumberCells[];
  private readonly bar: NumberCells[];
  private readonly extras: Extra[];
  private readonly group: number;
  private readonly id: number;
  /** The column of each assumption. */
  private readonly assumed: number[];
  private readonly fits: boolean;
  private readonly mayBeBare: boolean;

  /** `onlyKey` is the key of every row if there is no key column. */
  constructor(
    reader: RowReader,
    private readonly columns: Columns,
    private readonly onlyKey: string,
    private readonly options: InputOptions,
    private readonly counts: Counts,
  ) {
    const [{ price, volume }] = columns.series;
    const { passengers, group } = reader.shapeOf(columns);
    const { staysInProcess, volumeField, textField, groupField, measure } = options;
    const hasMore = columns.text !== NONE || (textField ?? groupField ?? measure.at(0)) !== undefined;
    // The pipeline would also take its volume from another member that has that name.
    const hasTwin =
      volumeField !== undefined &&
      findSpelling(
        [...STANDARD_NAMES.filter((name) => name !== "volume"), ...passengers.map(({ at }) => columns.names[at])],
        [fieldName(volumeField)],
      ) !== undefined;
    this.bar = reader.barOf(columns.series[0]).map((at) => new NumberCells(reader.prices.vote, at));
    const marking = reader.marker.columnsIn(columns);
    this.id = marking[0]?.[1] ?? NONE;
    this.mayBeBare = staysInProcess === true && !hasMore && !hasTwin && this.bar.length === 0 && this.id === NONE;
    this.times = new TimeCells(reader.timesOf(columns), columns, options.timeUnit);
    this.price = new NumberCells(reader.prices.vote, price);
    this.volume = volume === NONE ? undefined : new NumberCells(reader.volumes.vote, volume);
    this.extras = passengers.map(({ at, prefix, measure }) => ({
      column: at,
      prefix: /^[ -~]*$/.test(prefix) ? new Literal(prefix) : prefix,
      measure: measure && new NumberCells(measure.vote, at),
    }));
    this.numbers = [this.price, this.volume, ...this.extras.map(({ measure }) => measure)].flatMap(
      (each) => each ?? [],
    );
    this.group = group;
    this.assumed = columns.assumptions?.map(({ column }) => columns.names.indexOf(column)) ?? [];
    this.fits =
      needsOnlyAnId(options) &&
      !marking.some(([name]) => MARKING_COLUMNS.includes(name)) &&
      !exceedsBytes(passengers.map(({ prefix }) => prefix).join(""), MAX_NAMES_BYTES);
  }

  /** Packs rows up to the first that is unusual, and returns how many. */
  read(rows: OrdinaryRows, nowMs: number, packer: RowPacker): number {
    let row = rows.from;
    while (this.fits && row < rows.to && this.readRow(rows, row, nowMs, packer)) row++;
    this.times.handBack(rows);
    return row - rows.from;
  }

  private readRow(rows: OrdinaryRows, row: number, nowMs: number, packer: RowPacker): boolean {
    const { bytes, bounds, stride } = rows.scanner;
    const { columns, numbers, bar, group, options, counts } = this;
    const first = row * stride;
    for (let i = 0; i < numbers.length; i++) if (!numbers[i].read(bytes, bounds, first)) return false;
    for (let i = 0; i < bar.length; i++) if (!bar[i].read(bytes, bounds, first)) return false;
    const volume = this.volume ? this.volume.value : NaN;
    const time = this.times.read(rows.scanner, first);
    if (volume < 0 || !readsAsMs(time) || time > nowMs + options.maxFuture) return false;
    const price = this.price.value;
    if (price < (options.minPrice ?? -Infinity) || price > (options.maxPrice ?? Infinity)) return false;
    const id =
      this.id === NONE ? undefined : wholeNumberAt(bytes, bounds[first + this.id * 2], bounds[first + this.id * 2 + 1]);
    const marks = (this.price.isRounded ? Mark.roundedPrice : 0) | (this.volume?.isRounded ? Mark.roundedVolume : 0);
    // The general reader tells the user of the first number that is rounded.
    if (Number.isNaN(id) || (marks !== 0 && counts.rounded === 0)) return false;
    if (group !== NONE && bounds[first + group * 2 + 1] - bounds[first + group * 2] > MAX_KEY_BYTES) return false;
    for (let i = 0; i < this.assumed.length; i++) {
      const slot = first + this.assumed[i] * 2;
      if (internText(bytes, bounds[slot], bounds[slot + 1]) !== columns.assumptions![i].value) return false;
    }
    const key = columns.key === NONE ? this.onlyKey : keyAt(bytes, bounds, first + columns.key * 2);
    if (key === "" || exceedsBytes(key, MAX_KEY_BYTES)) return false;

    for (let i = 0; i < numbers.length; i++) numbers[i].confirm(rows.line(row));
    this.times.confirm(rows, row, time);
    if (marks !== 0) counts.rounded++;
    // An event that is ahead of the clock must pass the intake, which marks it.
    if (this.mayBeBare && time <= nowMs) {
      packer.addBare(key, time, this.times.nanos, price, volume || 0);
      return true;
    }
    const { writer } = packer;
    packer.begin(key, time, this.times.nanos);
    writeKey(writer, key);
    writeMember(writer, PRICE, price);
    writeMember(writer, TIME, time);
    if (!Number.isNaN(volume)) writeMember(writer, VOLUME, volume);
    this.writeTexts(writer, bytes, bounds, first);
    for (let i = 0; i < bar.length; i++) writeMember(writer, BAR_MEMBERS[i], bar[i].value);
    if (id !== undefined || marks !== 0) writer.utf8(markingMembers({ id, marks }));
    writer.int8(CLOSE_BRACE);
    packer.end();
    return true;
  }

  private writeTexts(writer: ByteWriter, bytes: Buffer, bounds: Int32Array, first: number): void {
    if (this.columns.text !== NONE) {
      const before = writer.length;
      TEXT.write(writer);
      if (!writeCell(writer, bytes, bounds, first + this.columns.text * 2)) writer.length = before;
    }
    for (let i = 0; i < this.extras.length; i++) {
      const { column, prefix, measure } = this.extras[i];
      if (typeof prefix === "string") writer.utf8(prefix);
      else prefix.write(writer);
      // The pipeline cannot read a decimal comma.
      if (measure?.mark === "comma") writer.utf8(String(measure.value));
      else writeCell(writer, bytes, bounds, first + column * 2);
    }
  }
}

function keyAt(bytes: Buffer, bounds: Int32Array, slot: number): string {
  const start = bounds[slot];
  const end = bounds[slot + 1];
  let isPlain = bytes[start] !== APOSTROPHE;
  for (let at = start; at < end; at++) isPlain &&= bytes[at] >= 0x20 && bytes[at] < 0x7f;
  const key = internText(bytes, start, end);
  return isPlain ? key : plainKey(key.trim());
}

/** Writes a cell as a JSON string, and returns false if that is empty. */
function writeCell(writer: ByteWriter, bytes: Buffer, bounds: Int32Array, slot: number): boolean {
  const start = bounds[slot];
  const end = bounds[slot + 1];
  writer.reserve(end - start + 2);
  const target = writer.bytes;
  let next = writer.length;
  target[next++] = QUOTE;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte < 0x20 || byte > 0x7f || byte === BACKSLASH) {
      const text = bytes.toString("utf8", start, end).trim();
      writer.utf8(JSON.stringify(text));
      return text !== "";
    }
    target[next++] = byte;
  }
  target[next++] = QUOTE;
  writer.length = next;
  return end > start;
}
