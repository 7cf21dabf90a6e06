import type { Codec } from "../../bytes/codec.js";
import type { Element } from "../element.js";
import { type Reduced, reducedCodec, type Reduction } from "../reducer.js";

/** Some values of one key, reduced, with the earliest and the latest of their times. */
export interface Span {
  readonly first: number;
  readonly last: number;
  readonly total: Reduced;
}

export const spanCodec: Codec<Span> = {
  version: reducedCodec.version,
  write(writer, { first, last, total }) {
    writer.double(first);
    writer.double(last);
    reducedCodec.write(writer, total);
  },
  read: (reader) => ({ first: reader.double(), last: reader.double(), total: reducedCodec.read(reader)! }),
};

/** Null if the value has become a dead letter. */
export function spanOf<T>(reduction: Reduction<T>, element: Element): Span | null {
  const total = reduction.admit(element);
  return total && { first: element.time, last: element.time, total };
}

/** Returns one of the two itself if the other has become a dead letter. */
export function joined<T>(reduction: Reduction<T>, earlier: Span, later: Span): Span {
  const total = reduction.merge(earlier.total, later.total);
  if (total === earlier.total) return earlier;
  if (total === later.total) return later;
  return { first: Math.min(earlier.first, later.first), last: Math.max(earlier.last, later.last), total };
}
