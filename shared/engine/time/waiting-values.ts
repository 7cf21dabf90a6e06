// The values that wait in a task, in order, as pages in a table. Each page covers a range of that order.
//
//   page = count:uvarint (input:number time:double publishedAt:double arrival:number value)*
import { ByteWriter } from "../../bytes/byte-writer.js";
import { type Codec, listOf, versionOf } from "../../bytes/codec.js";
import type { Timed } from "../stage/timed.js";
import { CachedTable, type Storage } from "../state/cached-table.js";

const PREFIX = "~";
const PAGE_BYTES = 16 * 1024;

/** Where a value goes in the order. */
export interface Place {
  /** Its event time, or a neighbour's where the values of its origin are out of order. */
  readonly time: number;
  readonly publishedAt: number;
  /** Counts the values that have waited in this task. */
  readonly arrival: number;
}

export interface Waiting extends Place {
  /** Among the stage's inputs. */
  readonly input: number;
  readonly value: Timed;
}

export function compare(a: Place, b: Place): number {
  return a.time - b.time || a.publishedAt - b.publishedAt || a.arrival - b.arrival;
}

/** What is known of a page without loading it. */
export interface Page {
  readonly id: string;
  first: Place;
  bytes: number;
}

export class WaitingValues {
  readonly table: CachedTable<Waiting[]>;
  /** In order. They are not stored, but found again by `load`. */
  pages: Page[] = [];
  private readonly codec: Codec<Waiting>;
  private readonly scratch = new ByteWriter();
  private lastId = 0;

  constructor(codecs: readonly Codec<Timed>[], storage: Storage) {
    this.codec = waitingCodec(codecs);
    this.table = new CachedTable(PREFIX, { codec: listOf(this.codec) }, storage);
  }

  async load(visit: (waiting: Waiting) => void): Promise<void> {
    const pages = new Map<string, Page>();
    await this.table.scan((id, values) => {
      if (pages.has(id)) return;
      pages.set(id, this.pageOf(id, values.sort(compare)));
      this.lastId = Math.max(this.lastId, Number(id));
      values.forEach(visit);
    });
    this.pages = [...pages.values()].sort((a, b) => compare(a.first, b.first));
  }

  preload(place: Place): void {
    if (this.pages.length > 0) this.table.preload(this.pages[this.indexOf(place)].id);
  }

  /** In no fixed order. It may interrupt the step. */
  valuesOf({ id }: Page): Waiting[] {
    const values = this.table.get(id);
    if (!values) throw new Error(`the stored page ${id} of waiting values is missing`);
    return values;
  }

  /** It may interrupt the step, before it changes anything. */
  add(waiting: Waiting): void {
    const { pages, table } = this;
    if (pages.length === 0) return void pages.push(this.newPage([waiting]));
    const index = this.indexOf(waiting);
    const page = pages[index];
    const values = this.valuesOf(page);
    const bytes = this.bytesOf(waiting);
    values.push(waiting);
    table.set(page.id, values);
    table.noteGrowth(bytes);
    if (index === 0 && compare(waiting, page.first) < 0) page.first = placeOf(waiting);
    if ((page.bytes += bytes) <= PAGE_BYTES) return;
    const later = this.newPage(values.sort(compare).splice(values.length >> 1));
    page.bytes -= later.bytes;
    pages.splice(index + 1, 0, later);
  }

  /** Gives a value an earlier time. It may interrupt the step, before it changes anything. */
  moveBack(place: Place, time: number): void {
    const waiting = this.valuesOf(this.pages[this.indexOf(place)]).find(({ arrival }) => arrival === place.arrival)!;
    this.add({ ...waiting, time });
    // That may have split the page.
    const page = this.pages[this.indexOf(place)];
    const others = this.valuesOf(page).filter((each) => each !== waiting);
    this.table.set(page.id, others);
    this.settle(page);
  }

  /** Call it after taking values out of a page. */
  settle(page: Page): void {
    const values = this.valuesOf(page);
    if (values.length > 0) return void Object.assign(page, this.pageOf(page.id, values.sort(compare)));
    this.table.delete(page.id);
    this.pages.splice(this.pages.indexOf(page), 1);
  }

  /** The last page that starts at `place` or before it, or else the first. */
  private indexOf(place: Place): number {
    let low = 1;
    for (let high = this.pages.length; low < high;) {
      const middle = (low + high) >> 1;
      if (compare(this.pages[middle].first, place) <= 0) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  private newPage(sorted: Waiting[]): Page {
    const id = String(++this.lastId);
    this.table.set(id, sorted);
    return this.pageOf(id, sorted);
  }

  private pageOf(id: string, sorted: Waiting[]): Page {
    return { id, first: placeOf(sorted[0]), bytes: sorted.reduce((sum, each) => sum + this.bytesOf(each), 0) };
  }

  private bytesOf(waiting: Waiting): number {
    this.scratch.length = 0;
    this.codec.write(this.scratch, waiting);
    return this.scratch.length;
  }
}

/** A copy that does not keep the value in memory. */
export function placeOf({ time, publishedAt, arrival }: Place): Place {
  return { time, publishedAt, arrival };
}

function waitingCodec(codecs: readonly Codec<Timed>[]): Codec<Waiting> {
  return {
    version: versionOf(...codecs),
    write(writer, { input, time, publishedAt, arrival, value }) {
      writer.number(input);
      writer.double(time);
      writer.double(publishedAt);
      writer.number(arrival);
      codecs[input].write(writer, value);
    },
    read(reader) {
      const input = reader.number();
      const [time, publishedAt, arrival] = [reader.double(), reader.double(), reader.number()];
      return { time, publishedAt, arrival, input, value: codecs[input].read(reader) };
    },
  };
}
