import type { PriceEvent } from "../events/event.js";
import { readProvenance, type Timed, writeProvenance } from "../../engine/stage/timed.js";
import type { Link } from "../../engine/stage/topics.js";

export interface RoutedEvent extends PriceEvent, Timed {
  /** The names are sent with the values, so that a change of `--measure` cannot mix up columns. */
  readonly measureNames?: readonly string[];
}

const NO_MEASURES: readonly number[] = [];

/** From the intake to the processor. */
export const ROUTED_EVENTS: Link<RoutedEvent> = {
  kind: "link",
  name: "events",
  regroupsKeys: true,
  order: { merges: true, heldBy: [] },
  codec: {
    version: 2,
    write(writer, event) {
      writer.text(event.key);
      writer.double(event.time);
      writer.double(event.price);
      writer.number(event.volume);
      writeProvenance(writer, event.provenance);
      const hasMore = event.text !== "" || event.group !== "" || event.measures.length > 0;
      writer.int8(hasMore ? 1 : 0);
      if (!hasMore) return;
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
      if (reader.int8() === 0) {
        const measures = NO_MEASURES;
        return { key, time, price, volume, text: "", group: "", measures, measureNames: undefined, provenance };
      }
      const text = reader.text();
      const group = reader.text();
      const measures: number[] = [];
      const measureNames: string[] = [];
      for (let count = reader.uvarint(); count > 0; count--) {
        measureNames.push(reader.text());
        measures.push(reader.number());
      }
      return { key, time, price, volume, text, group, measures, measureNames, provenance };
    },
  },
};
