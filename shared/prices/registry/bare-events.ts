import { cleaningFields } from "../events/cleaning.js";
import type { Fallbacks } from "../events/event-reader.js";
import type { Layout, PriceEvent } from "../events/event.js";
import type { JsonObject } from "../events/fields.js";
import type { Fields } from "../events/layout-fields.js";
import { exceedsBytes, MAX_KEY_BYTES } from "../events/limits.js";
import type { TimeReader } from "../events/times.js";

/** Returns null for a record that needs the event reader. */
export type BareReader = (record: JsonObject, fallbacks: Fallbacks, nowMs: number) => PriceEvent | null;

const NO_MEASURES: readonly number[] = [];

/**
 * For records that give only a key, a price, a time and a volume, under flags that ask no more of them. It halves the
 * time of the intake's step. `fields` has only the names that the records' type has.
 */
export function createBareReader(fields: Fields, readTime: TimeReader, layout: Layout): BareReader | undefined {
  const { maxFuture, minPrice, maxPrice, volumeMode } = layout;
  const parts = [fields.key, fields.price, fields.time, fields.volume];
  const others = [fields.text, fields.group, fields.measures, fields.bar, cleaningFields(layout)];
  if (parts.some((names) => names.length > 1 || names[0]?.path.length > 0)) return undefined;
  if (others.some((names) => names.length > 0)) return undefined;
  if ((minPrice ?? maxPrice ?? fields.priceScale) !== undefined || volumeMode === "running") return undefined;
  const [keyName, priceName, timeName, volumeName] = parts.map((names) => names.at(0)?.text);

  return (record, fallbacks, nowMs) => {
    const key = (keyName && record[keyName]) ?? fallbacks.key;
    if (typeof key !== "string" || key === "" || exceedsBytes(key, MAX_KEY_BYTES)) return null;
    const price = priceName && record[priceName];
    const volume = (volumeName && record[volumeName]) ?? 0;
    if (typeof price !== "number" || typeof volume !== "number" || volume < 0) return null;
    const givenTime = (timeName && record[timeName]) ?? null;
    const time = givenTime === null ? fallbacks.time : readTime(givenTime);
    if (!(time <= nowMs + maxFuture)) return null;
    // Adding 0 turns -0 into 0.
    return {
      key,
      time,
      price: price + 0,
      volume: volume + 0,
      text: "",
      group: "",
      measures: NO_MEASURES,
      id: undefined,
      marks: 0,
    };
  };
}
