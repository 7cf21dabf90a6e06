// Statistics for every column of some CSV lines in one pass, each with its count of missing values.
import { Pipeline, StatCounter } from "pricestream";

const COLUMNS = ["bid", "ask", "size"];

export const app = new Pipeline("columns");

export const statistics = app
  .source("rows", { parse: (line) => line.split(",") })
  .flatMap((cells) => COLUMNS.map((column, i) => ({ column, value: parseFloat(cells[i]) })))
  .keyBy(({ column }) => column)
  .map(({ value }) => StatCounter.of(value))
  .reduceByKey((a, b) => a.merge(b), { commutative: true })
  .map(({ key, value }) => ({ column: key, ...value.toJSON() }))
  .to("statistics", { compacted: true });
