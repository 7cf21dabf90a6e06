import { readProvenance, type Timed, writeProvenance } from "../engine/stage/timed.js";
import type { Link } from "../engine/stage/topics.js";
import { copySmall, dataCodec } from "./data.js";

/** A value of this size still fits in a Kafka batch of the default size that is already half full. */
export const MAX_VALUE_BYTES = 500 * 1024;

/** A value on its way through a pipeline. */
export interface Element extends Timed {
  readonly value: unknown;
}

export type Push = (element: Element) => void;

/** For what an operator with state makes of a value. It comes from the key's owner, so it has no origin. */
export function resultOf({ key, time, provenance }: Element, value: unknown): Element {
  return { key, time, value, provenance: provenance?.aheadMs ? { aheadMs: provenance.aheadMs } : undefined };
}

/** Says that a key's state is gone. Only a ranking, or a sink that writes tombstones, gets it. */
export function removalOf(key: string, time: number): Element {
  return { key, time, value: undefined };
}

export function checkSize(bytes: number): void {
  if (bytes > MAX_VALUE_BYTES)
    throw new RangeError(`the value takes ${bytes} bytes, and the limit is ${MAX_VALUE_BYTES}`);
}

/** A link for elements. Emitting a value that cannot be stored throws, and writes nothing. */
export function elementLink(name: string, single = false, order?: Link<Element>["order"]): Link<Element> {
  return {
    kind: "link",
    name,
    single,
    order,
    codec: {
      version: dataCodec.version,
      write(writer, { key, time, value, provenance }) {
        const start = writer.length;
        try {
          writer.text(key);
          writer.double(time);
          dataCodec.write(writer, value);
          checkSize(writer.length - start);
          writeProvenance(writer, provenance);
        } catch (error) {
          writer.length = start;
          throw error;
        }
      },
      copySmall({ key, time, value, provenance }) {
        const copied = provenance ? undefined : copySmall(value);
        return copied === undefined ? undefined : { key, time, value: copied, provenance };
      },
      read: (reader) => ({
        key: reader.text(),
        time: reader.double(),
        value: dataCodec.read(reader),
        provenance: readProvenance(reader),
      }),
    },
  };
}
