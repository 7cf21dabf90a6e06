import type { Candle, Outlier } from "./answers.js";
import { count, moment, price, signed } from "./format.js";
import {
  type AutoscaleInfo,
  CandlestickSeries,
  createChart,
  createSeriesMarkers,
  HistogramSeries,
  type IChartApi,
  type ISeriesApi,
  type ISeriesMarkersPluginApi,
  type SeriesMarker,
  TickMarkType,
  type Time,
  type UTCTimestamp,
} from "./lightweight-charts.js";
import { decimalsOf, middleOf, usualRange } from "./price-scale.js";
import { setText } from "./table.js";

const CANDLE_PX = { min: 12, max: 32 };
const TICK_FORMATS: Record<TickMarkType, Intl.DateTimeFormatOptions> = {
  [TickMarkType.Year]: { year: "numeric" },
  [TickMarkType.Month]: { month: "short" },
  [TickMarkType.DayOfMonth]: { month: "short", day: "numeric" },
  [TickMarkType.Time]: { timeStyle: "short", hourCycle: "h23" },
  [TickMarkType.TimeWithSeconds]: { timeStyle: "medium", hourCycle: "h23" },
};

const colour = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const timeOf = ({ end }: Candle): UTCTimestamp => (end / 1000) as UTCTimestamp;

const distanceOf = ({ sigmas, price, level = price }: Outlier): number => sigmas ?? Math.abs(price - level);

/** Assigns each outlier to the first window that contains it. Each window keeps only its most extreme outlier. */
function farthestByWindow(windows: Candle[], outliers: Outlier[]): Map<Candle, Outlier> {
  const farthest = new Map<Candle, Outlier>();
  for (const outlier of outliers.toSorted((a, b) => distanceOf(a) - distanceOf(b))) {
    const holder = windows.find(({ start, end }) => start <= outlier.time && outlier.time < end);
    if (holder) farthest.set(holder, outlier);
  }
  return farthest;
}

/** Draws a candle at each window's end time, with the trend as bars below it. */
export class Chart {
  #windows: Candle[] = [];
  #outlierOf = new Map<Candle, Outlier>();
  #pointedAt: Time | undefined;
  readonly #chart: IChartApi;
  readonly #candles: ISeriesApi<"Candlestick">;
  readonly #trend: ISeriesApi<"Histogram">;
  readonly #markers: ISeriesMarkersPluginApi<Time>;
  readonly #caption: HTMLElement;

  constructor(element: HTMLElement, caption: HTMLElement) {
    this.#caption = caption;
    this.#chart = createChart(element, {
      autoSize: true,
      // The logo needs inline styles, which the content security policy forbids. The footer has the attribution.
      layout: { attributionLogo: false, background: { color: "transparent" } },
      localization: {
        locale: new Intl.NumberFormat().resolvedOptions().locale,
        timeFormatter: (time: number) => moment(time * 1000),
      },
      rightPriceScale: { borderVisible: false, entireTextOnly: true, scaleMargins: { top: 0.1, bottom: 0.08 } },
      timeScale: {
        borderVisible: false,
        timeVisible: true,
        rightOffset: 1,
        tickMarkFormatter: (time: number, type: TickMarkType) =>
          new Date(time * 1000).toLocaleString(undefined, TICK_FORMATS[type]),
      },
      handleScroll: { vertTouchDrag: false },
    });
    this.#candles = this.#chart.addSeries(CandlestickSeries, {
      borderVisible: false,
      autoscaleInfoProvider: () => this.#scale(),
    });
    const wholeNumbers = { type: "price", precision: 0, minMove: 1 } as const;
    this.#trend = this.#chart.addSeries(HistogramSeries, { priceFormat: wholeNumbers, priceLineVisible: false }, 1);
    this.#chart.panes()[0].setStretchFactor(3.5);
    this.#markers = createSeriesMarkers(this.#candles, [], { autoScale: false });
    this.#chart.subscribeCrosshairMove(({ time }) => {
      this.#pointedAt = time;
      this.#describe();
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
  }

  /** `windows` must all have the same spec, and be sorted by end time. */
  show(windows: Candle[], outliers: Outlier[]): void {
    const before = this.#windows.length;
    this.#windows = windows;
    this.#outlierOf = farthestByWindow(windows, outliers);
    this.#draw();
    const timeScale = this.#chart.timeScale();
    if (before === 0) timeScale.resetTimeScale();
    // Spread the candles out while there are few. Once they fill the chart, leave the zoom to the user.
    const width = timeScale.width();
    if (windows.length !== before && before * CANDLE_PX.min < width) {
      const barSpacing = Math.min(Math.max(width / (windows.length + 3), CANDLE_PX.min), CANDLE_PX.max);
      timeScale.applyOptions({ barSpacing });
    }
  }

  #draw(): void {
    const [up, down, line, textColor] = ["up", "down", "line", "muted"].map(colour);
    this.#chart.applyOptions({
      layout: { textColor, panes: { separatorColor: line } },
      grid: { vertLines: { visible: false }, horzLines: { color: line } },
    });
    const precision = decimalsOf(this.#windows);
    const priceFormat = {
      type: "price",
      precision,
      minMove: Number(`1e-${precision}`),
      base: 10 ** precision,
    } as const;
    this.#candles.applyOptions({ upColor: up, wickUpColor: up, downColor: down, wickDownColor: down, priceFormat });
    this.#candles.setData(
      this.#windows.map((each) => ({
        time: timeOf(each),
        open: each.open,
        high: each.high,
        low: each.low,
        close: each.close,
      })),
    );
    this.#trend.setData(
      this.#windows.map((each) => ({ time: timeOf(each), value: each.trend, color: each.trend > 0 ? up : down })),
    );
    this.#markers.setMarkers(this.#marks());
    this.#describe();
  }

  /** An outlier whose price is outside the scale is marked on its candle, so that it stays visible. */
  #marks(): SeriesMarker<UTCTimestamp>[] {
    if (this.#outlierOf.size === 0) return [];
    const { minValue, maxValue } = usualRange(this.#windows);
    const style = { position: "atPriceMiddle", shape: "circle", size: 0.7, color: colour("outlier") } as const;
    const marks = [...this.#outlierOf].map(([holder, outlier]) => {
      const isStray = outlier.price < minValue || outlier.price > maxValue;
      return { ...style, time: timeOf(holder), price: isStray ? middleOf(holder) : outlier.price };
    });
    return marks.sort((a, b) => a.time - b.time);
  }

  #scale(): AutoscaleInfo | null {
    const { from = 0, to = Infinity } = this.#chart.timeScale().getVisibleLogicalRange() ?? {};
    const visible = this.#windows.filter((_, index) => index >= from - 1 && index <= to + 1);
    return visible.length > 0 ? { priceRange: usualRange(visible) } : null;
  }

  #describe(): void {
    const shown = this.#windows.find((each) => timeOf(each) === this.#pointedAt) ?? this.#windows.at(-1);
    if (!shown) return setText(this.#caption, "");
    const prices = (["open", "high", "low", "close"] as const).map((name) => `${name}\u00a0${price(shown[name])}`);
    const parts = [
      moment(shown.end),
      ...prices,
      `net\u00a0${signed(shown.netChange)}`,
      `trend\u00a0${signed(shown.trend)}`,
      `prices\u00a0${count(shown.count)}`,
    ];
    const outlier = this.#outlierOf.get(shown);
    if (outlier) parts.push(`outlier\u00a0${price(outlier.price)}`);
    setText(this.#caption, parts.join(" · "));
  }
}
