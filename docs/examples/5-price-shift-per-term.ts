// How much each word of a title shifts the price. To feed it from a folder of scraped listings:
//   pricestream produce --watch listings/ --prefix shifts
import { type Handle, Pipeline } from "pricestream";

const EVERYTHING = "*";

export const app = new Pipeline("shifts");

const totals = app
  .source<{ price: number | null; text?: string }>("prices")
  .flatMap(({ price, text = "" }) => {
    const terms = new Set([EVERYTHING, ...(text.toLowerCase().match(/\p{L}+/gu) ?? [])]);
    return price === null ? [] : [...terms].map((term) => ({ term, price }));
  })
  .keyBy(({ term }) => term)
  .updateStateByKey<{ sum: number; count: number }>(({ price }, { sum, count } = { sum: 0, count: 0 }) => ({
    sum: sum + price,
    count: count + 1,
  }))
  .to("totals", { compacted: true });

/** The mean without a term comes from the totals, so an event costs work only for its own terms. */
export async function shifts(running: Handle): Promise<Map<string, number>> {
  const terms = await running.read(totals);
  const all = terms.find(({ key }) => key === EVERYTHING)?.value ?? { sum: 0, count: 0 };
  return new Map(
    terms
      .filter(({ value }) => value.count < all.count)
      .map(({ key, value: { sum, count } }) => [
        key,
        (sum / count - (all.sum - sum) / (all.count - count)) / (all.sum / all.count),
      ]),
  );
}
