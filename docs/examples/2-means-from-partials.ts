// Count, min, max and mean for each category, and overall. Each partition merges its own counters first,
// so one partial a category crosses the topic at each commit, however many prices there were.
import { Pipeline, StatCounter } from "pricestream";

export const app = new Pipeline("means");

export const means = app
  .source<{ category: string; price: number }>("listings")
  .flatMap((listing) => [listing, { ...listing, category: "*" }])
  .keyBy(({ category }) => category)
  .map(({ price }) => StatCounter.of(price))
  .reduceByKey((a, b) => a.merge(b), { commutative: true })
  .map(({ key, value }) => {
    const { count, min, max, mean } = value.toJSON();
    return { category: key, count, min, max, mean };
  })
  .to("by-category", { compacted: true });
