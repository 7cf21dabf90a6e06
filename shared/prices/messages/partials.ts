// What the processor and the windower send to the ranker at each commit. The ranker never sees single events.
import { type Codec, listOf, optional } from "../../bytes/codec.js";
import { Decimal, decimalCodec } from "../../exact/decimal.js";
import { type Fraction, ratio } from "../../exact/ratio.js";
import type { Link } from "../../engine/stage/topics.js";
import { type Counters, countersCodec } from "./counters.js";
import type { RankingEntry } from "./results.js";

export const EVERYTHING = "*";

export class TermTotals {
  constructor(
    public occurrences = 0,
    /** How many events have the term, and the sum of their prices. */
    public events = 0,
    readonly sum = new Decimal(),
  ) {}

  merge(other: TermTotals): this {
    this.occurrences += other.occurrences;
    this.events += other.events;
    this.sum.add(other.sum);
    return this;
  }
}

export const KEY_RANKINGS = ["active", "gainers", "losers"] as const;

/** `first` and `last` decide the order of two gains that round to the same double. */
export interface Leader extends RankingEntry {
  readonly first: number;
  readonly last: number;
}

export function exactGain({ first, last }: Pick<Leader, "first" | "last">): () => Fraction {
  return () => [Decimal.of(last).add(Decimal.of(first), -1), Decimal.of(first)];
}

const [rise, base] = [new Decimal(), new Decimal()];

/** The size of the change from the first price to the last, relative to the first. NaN if the first price is 0. */
export function sizeOfGain({ first, last }: Pick<Leader, "first" | "last">): number {
  return Math.abs(ratio(rise.set(last).add(base.set(first), -1), base));
}

/** A key's newest daily candle. `first` is the previous close or NaN, and `last` is the close. */
export interface NewestDay extends Pick<Leader, "first" | "last"> {
  /** The trading date, in days since 1970. */
  readonly day: number;
  readonly volume: number;
}

export interface NewestWindow {
  readonly end: number;
  readonly sizeMs: number;
  readonly netChange: number;
}

export type PartialAggregate =
  /** The ranker adds these two kinds to its totals. */
  | { readonly kind: "group"; readonly key: string; readonly value: Counters }
  | { readonly kind: "term"; readonly key: string; readonly value: TermTotals }
  /** The others replace the old value. A key is in one partition, so every overall leader is a partition's leader. */
  | {
      readonly kind: "leaders";
      readonly key: `${(typeof KEY_RANKINGS)[number]}/${number}`;
      readonly value: Leader[];
    }
  | { readonly kind: "window"; readonly key: string; readonly value: NewestWindow }
  /** The key has been forgotten, so it has no window. */
  | { readonly kind: "forget"; readonly key: string; readonly value: undefined }
  /** It has no value once the key has no daily candle. */
  | { readonly kind: "day"; readonly key: string; readonly value: NewestDay | undefined };

export const termTotalsCodec: Codec<TermTotals> = {
  write(writer, totals) {
    writer.number(totals.occurrences);
    writer.number(totals.events);
    decimalCodec.write(writer, totals.sum);
  },
  read: (reader) => new TermTotals(reader.number(), reader.number(), decimalCodec.read(reader)),
};

export const leadersCodec = listOf<Leader>({
  write(writer, { key, value, first, last }) {
    writer.text(key);
    writer.number(value);
    writer.number(first);
    writer.number(last);
  },
  read: (reader) => ({ key: reader.text(), value: reader.number(), first: reader.number(), last: reader.number() }),
});

export const newestWindowCodec: Codec<NewestWindow> = {
  write(writer, { end, sizeMs, netChange }) {
    writer.double(end);
    writer.number(sizeMs);
    writer.number(netChange);
  },
  read: (reader) => ({ end: reader.double(), sizeMs: reader.number(), netChange: reader.number() }),
};

export const newestDayCodec: Codec<NewestDay> = {
  write(writer, { day, first, last, volume }) {
    for (const value of [day, first, last, volume]) writer.number(value);
  },
  read: (reader) => ({ day: reader.number(), first: reader.number(), last: reader.number(), volume: reader.number() }),
};

const KINDS = ["group", "term", "leaders", "window", "day", "forget"] as const;
const CODECS: Codec<PartialAggregate["value"]>[] = [
  countersCodec,
  termTotalsCodec,
  leadersCodec,
  newestWindowCodec,
  optional(newestDayCodec),
  { write() {}, read: () => undefined },
];

export const PARTIALS: Link<PartialAggregate> = {
  kind: "link",
  name: "partials",
  single: true,
  regroupsKeys: true,
  codec: {
    version: 3,
    write(writer, { kind, key, value }) {
      const index = KINDS.indexOf(kind);
      writer.int8(index);
      writer.text(key);
      CODECS[index].write(writer, value);
    },
    read(reader) {
      const index = reader.int8();
      return { kind: KINDS[index], key: reader.text(), value: CODECS[index].read(reader) } as PartialAggregate;
    },
  },
};
