import type { Outlier } from "./answers.js";
import type { Bar } from "./bars.js";
import type { SeriesMarker, UTCTimestamp } from "./lightweight-charts.js";
import { middleOf, usualRange } from "./price-scale.js";
import { colour } from "./table.js";

/** The scale holds at least about this many bars on either side of one that is shown. */
const NEIGHBOURS = 10;

const distanceOf = ({ sigmas, price, level = price }: Outlier): number => sigmas ?? Math.abs(price - level);

/** By the index of the first bar that contains it. Each bar keeps only its most extreme outlier. */
export function farthestByBar(bars: Bar[], outliers: Outlier[]): Map<number, Outlier> {
  const farthest = new Map<number, Outlier>();
  for (const outlier of outliers.toSorted((a, b) => distanceOf(a) - distanceOf(b))) {
    const index = bars.findIndex(({ start, end }) => start <= outlier.time && outlier.time < end);
    if (index >= 0) farthest.set(index, outlier);
  }
  return farthest;
}

/** An outlier whose price may be outside the scale is marked on its bar, so that it stays visible. */
export function marksOf(
  bars: Bar[],
  times: UTCTimestamp[],
  outliers: Map<number, Outlier>,
): SeriesMarker<UTCTimestamp>[] {
  const style = { position: "atPriceMiddle", shape: "circle", size: 0.7, color: colour("outlier") } as const;
  const marks = [...outliers].map(([index, { price }]) => {
    const { minValue, maxValue } = usualRange(bars.slice(Math.max(index - NEIGHBOURS, 0), index + NEIGHBOURS));
    return {
      ...style,
      time: times[index],
      price: price < minValue || price > maxValue ? middleOf(bars[index]) : price,
    };
  });
  return marks.sort((a, b) => a.time - b.time);
}
