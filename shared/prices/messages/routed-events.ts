import type { PriceEvent } from "../events/event.js";
import type { Columns, Run } from "../../engine/stage/runs.js";
import { type Provenance, readProvenance, type Timed, writeProvenance } from "../../engine/stage/timed.js";
import type { Link } from "../../engine/stage/topics.js";
import { barPricesCodec } from "./bar-prices.js";

export interface RoutedEvent extends PriceEvent, Timed {
  /** The names are sent with the values, so that a change of `--measure` cannot mix up columns. */
  readonly measureNames?: readonly string[];
}

const NO_MEASURES: readonly number[] = [];

const More = { labels: 1, labelsAndBar: 2 } as const;

function hasMore({ text, group, measures, bar }: RoutedEvent): boolean {
  return text.length > 0 || group.length > 0 || measures.length > 0 || bar !== undefined;
}

/** An event with no text, group, measure or bar. */
export function bareEvent(
  key: string,
  time: number,
  price: number,
  volume: number,
  provenance?: Provenance,
): RoutedEvent {
  return { key, time, price, volume, text: "", group: "", measures: NO_MEASURES, measureNames: undefined, provenance };
}

type EventColumn = "time" | "price" | "volume" | "aheadMs";
export type EventRun = Run<EventColumn>;

/** For a bare event that will not wait to be merged. */
const EVENT_COLUMNS: Columns<RoutedEvent, EventColumn> = {
  version: 1,
  names: ["time", "price", "volume", "aheadMs"],
  write(event, { time, price, volume, aheadMs }, row) {
    const { provenance } = event;
    time[row] = event.time;
    price[row] = event.price;
    volume[row] = event.volume;
    aheadMs[row] = provenance?.aheadMs ?? 0;
    return !hasMore(event) && provenance?.origin === undefined && provenance?.publishedAt === undefined;
  },
  read: (key, { time, price, volume, aheadMs }, row) =>
    bareEvent(key, time[row], price[row], volume[row], aheadMs[row] === 0 ? undefined : { aheadMs: aheadMs[row] }),
};

/** From the intake to the processor. */
export const ROUTED_EVENTS: Link<RoutedEvent> = {
  kind: "link",
  name: "events",
  regroupsKeys: true,
  order: { merges: true, heldBy: [] },
  columns: EVENT_COLUMNS,
  codec: {
    version: 2,
    write(writer, event) {
      writer.text(event.key);
      writer.double(event.time);
      writer.double(event.price);
      writer.number(event.volume);
      writeProvenance(writer, event.provenance);
      if (!hasMore(event)) return writer.int8(0);
      writer.int8(event.bar ? More.labelsAndBar : More.labels);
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
      const bar = more === More.labelsAndBar ? barPricesCodec.read(reader) : undefined;
      const text = reader.text();
      const group = reader.text();
      const measures: number[] = [];
      const measureNames: string[] = [];
      for (let count = reader.uvarint(); count > 0; count--) {
        measureNames.push(reader.text());
        measures.push(reader.number());
      }
      return { key, time, price, volume, text, group, measures, measureNames, provenance, bar };
    },
  },
};
