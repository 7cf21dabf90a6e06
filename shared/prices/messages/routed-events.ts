import type { PriceEvent } from "../events/event.js";
import type { TradeId } from "../events/marks.js";
import type { Columns, Run } from "../../engine/stage/runs.js";
import { type Provenance, readProvenance, type Timed, writeProvenance } from "../../engine/stage/timed.js";
import type { Link } from "../../engine/stage/topics.js";
import { barPricesCodec } from "./bar-prices.js";
import { markingCodec } from "./marking.js";

export interface RoutedEvent extends PriceEvent, Timed {
  /** The names are sent with the values, so that a change of `--measure` cannot mix up columns. */
  readonly measureNames?: readonly string[];
  /** Set if it is no event, but a request to forget its key. */
  readonly forgets?: boolean;
}

const NO_MEASURES: readonly number[] = [];

/** Bits that say which parts follow. A bar comes with labels. */
const More = { labels: 1, labelsAndBar: 2, marking: 4, forgets: 8 } as const;

function hasLabels({ text, group, measures, bar }: RoutedEvent): boolean {
  return text.length > 0 || group.length > 0 || measures.length > 0 || bar !== undefined;
}

/** An event with no text, group, measure or bar. */
export function bareEvent(
  key: string,
  time: number,
  price: number,
  volume: number,
  provenance?: Provenance,
  id?: TradeId,
): RoutedEvent {
  return {
    key,
    time,
    price,
    volume,
    text: "",
    group: "",
    measures: NO_MEASURES,
    measureNames: undefined,
    provenance,
    id,
  };
}

export function forgetRequest(key: string): RoutedEvent {
  return { ...bareEvent(key, 0, NaN, 0), forgets: true };
}

/** `idPlusOne` is 0 for an event with no id. */
type EventColumn = "time" | "price" | "volume" | "aheadMs" | "idPlusOne";
export type EventRun = Run<EventColumn>;

/** For a bare event that has no marks, and will not wait to be merged. Its id may be a number. */
const EVENT_COLUMNS: Columns<RoutedEvent, EventColumn> = {
  version: 2,
  names: ["time", "price", "volume", "aheadMs", "idPlusOne"],
  countsBefore: { 1: 4 },
  write(event, { time, price, volume, aheadMs, idPlusOne }, row) {
    const { provenance, id } = event;
    if (typeof id === "string" || event.marks || event.forgets) return false;
    idPlusOne[row] = id === undefined ? 0 : id + 1;
    time[row] = event.time;
    price[row] = event.price;
    volume[row] = event.volume;
    aheadMs[row] = provenance?.aheadMs ?? 0;
    return !hasLabels(event) && provenance?.origin === undefined && provenance?.publishedAt === undefined;
  },
  read: (key, { time, price, volume, aheadMs, idPlusOne }, row) =>
    bareEvent(
      key,
      time[row],
      price[row],
      volume[row],
      aheadMs[row] === 0 ? undefined : { aheadMs: aheadMs[row] },
      idPlusOne[row] === 0 ? undefined : idPlusOne[row] - 1,
    ),
};

/** From the intake to the processor. */
export const ROUTED_EVENTS: Link<RoutedEvent> = {
  kind: "link",
  name: "events",
  regroupsKeys: true,
  order: { merges: true, heldBy: [] },
  columns: EVENT_COLUMNS,
  codec: {
    version: 3,
    write(writer, event) {
      writer.text(event.key);
      writer.double(event.time);
      writer.double(event.price);
      writer.number(event.volume);
      writeProvenance(writer, event.provenance);
      const labels = event.bar ? More.labelsAndBar : hasLabels(event) ? More.labels : 0;
      const hasMarking = event.id !== undefined || !!event.marks;
      writer.int8(labels | (hasMarking ? More.marking : 0) | (event.forgets ? More.forgets : 0));
      if (hasMarking) markingCodec.write(writer, event);
      if (labels === 0) return;
      if (event.bar) barPricesCodec.write(writer, event.bar);
      writer.text(event.text);
      writer.text(event.group);
      writer.uvarint(event.measures.length);
      event.measures.forEach((value, i) => {
        writer.text(event.measureNames![i]);
        writer.number(value);
      });
    },
    read(reader) {
      const key = reader.text();
      const time = reader.double();
      const price = reader.double();
      const volume = reader.number();
      const provenance = readProvenance(reader);
      const more = reader.int8();
      if (more === 0) return bareEvent(key, time, price, volume, provenance);
      if (more & More.forgets) return forgetRequest(key);
      const marking = more & More.marking ? markingCodec.read(reader) : undefined;
      if (more === More.marking) return Object.assign(bareEvent(key, time, price, volume, provenance), marking);
      const bar = more & More.labelsAndBar ? barPricesCodec.read(reader) : undefined;
      const text = reader.text();
      const group = reader.text();
      const measures: number[] = [];
      const measureNames: string[] = [];
      for (let count = reader.uvarint(); count > 0; count--) {
        measureNames.push(reader.text());
        measures.push(reader.number());
      }
      return { key, time, price, volume, text, group, measures, measureNames, provenance, bar, ...marking };
    },
  },
};
