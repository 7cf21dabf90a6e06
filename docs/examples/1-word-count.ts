// Counts words, and keeps the three commonest that are no stop words.
import { Pipeline } from "pricestream";

const STOP_WORDS = new Set(["a", "and", "of", "the", "to"]);

export const app = new Pipeline("word-count");

const totals = app
  .source("lines", { parse: String })
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .keyBy((word) => word)
  .map(() => 1)
  .reduceByKey((a, b) => a + b, { commutative: true });

export const counts = totals.to("counts", { compacted: true });

export const topWords = totals
  .filter(({ key }) => !STOP_WORDS.has(key))
  .topK(3, ({ value }) => value)
  .to("top-words", { compacted: true });
