import type { Outlier } from "./answers.js";
import { axisTimesOf, type Bar, factsOf, isDated, isForming, labelOf } from "./bars.js";
import { price, volume, withDecimals } from "./format.js";
import { Indicators } from "./indicators.js";
import {
  type AutoscaleInfo,
  CandlestickSeries,
  createChart,
  createSeriesMarkers,
  createTextWatermark,
  HistogramSeries,
  type IChartApi,
  type ISeriesApi,
  type ISeriesMarkersPluginApi,
  type ITextWatermarkPluginApi,
  TickMarkType,
  type Time,
  type UTCTimestamp,
} from "./lightweight-charts.js";
import { farthestByBar, marksOf } from "./outlier-marks.js";
import { decimalsOf, usualRange } from "./price-scale.js";
import { colour, setText } from "./table.js";

const BAR_PX = { min: 8, max: 32 };
const TICK_FORMATS: Record<TickMarkType, Intl.DateTimeFormatOptions> = {
  [TickMarkType.Year]: { year: "numeric" },
  [TickMarkType.Month]: { month: "short" },
  [TickMarkType.DayOfMonth]: { month: "short", day: "numeric" },
  [TickMarkType.Time]: { timeStyle: "short", hourCycle: "h23" },
  [TickMarkType.TimeWithSeconds]: { timeStyle: "medium", hourCycle: "h23" },
};
/** An alpha channel, to add to a colour. */
const PALE = "66";

/** Draws candles or windows, with their volume and indicators. */
export class Chart {
  /** Called when the user scrolls or zooms. */
  onMove: (() => void) | undefined;
  #bars: Bar[] = [];
  #times: UTCTimestamp[] = [];
  #outlierAt = new Map<number, Outlier>();
  #decimals = 0;
  #pointedAt: Time | undefined;
  readonly #chart: IChartApi;
  readonly #prices: ISeriesApi<"Candlestick">;
  readonly #volumes: ISeriesApi<"Histogram">;
  readonly #volumeTitle: ITextWatermarkPluginApi<Time>;
  readonly #indicators: Indicators;
  readonly #markers: ISeriesMarkersPluginApi<Time>;
  readonly #caption: HTMLElement;
  readonly #legend: HTMLElement;

  constructor(element: HTMLElement, caption: HTMLElement, legend: HTMLElement) {
    [this.#caption, this.#legend] = [caption, legend];
    this.#chart = createChart(element, {
      autoSize: true,
      // The logo needs inline styles, which the content security policy forbids. The footer has the attribution.
      layout: { attributionLogo: false, background: { color: "transparent" } },
      localization: {
        locale: new Intl.NumberFormat().resolvedOptions().locale,
        timeFormatter: (time: UTCTimestamp) => {
          const bar = this.#bars[this.#times.indexOf(time)];
          return bar ? labelOf(bar) : "";
        },
      },
      rightPriceScale: { borderVisible: false, entireTextOnly: true, scaleMargins: { top: 0.1, bottom: 0.08 } },
      timeScale: {
        borderVisible: false,
        rightOffset: 1,
        tickMarkFormatter: (time: number, type: TickMarkType) =>
          new Date(time * 1000).toLocaleString(undefined, { ...TICK_FORMATS[type], timeZone: "UTC" }),
      },
      handleScroll: { vertTouchDrag: false },
    });
    this.#prices = this.#chart.addSeries(CandlestickSeries, {
      borderVisible: false,
      autoscaleInfoProvider: () => this.#scale(),
    });
    const priceFormat = { type: "custom", formatter: volume, minMove: 1e-8, base: 1e8 } as const;
    const plain = { priceLineVisible: false, lastValueVisible: false };
    this.#volumes = this.#chart.addSeries(HistogramSeries, { ...plain, priceFormat }, 1);
    this.#volumeTitle = createTextWatermark(this.#chart.panes()[1], { horzAlign: "left", vertAlign: "top" });
    this.#chart.panes()[0].setStretchFactor(3.5);
    this.#indicators = new Indicators(this.#chart);
    this.#markers = createSeriesMarkers(this.#prices, [], { autoScale: false });
    this.#chart.subscribeCrosshairMove(({ time }) => {
      this.#pointedAt = time;
      this.#describe();
    });
    this.#chart.timeScale().subscribeVisibleLogicalRangeChange(() => this.onMove?.());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
  }

  /** `bars` must all have the same interval, and be oldest first. */
  show(bars: Bar[], outliers: Outlier[]): void {
    const before = this.#bars.length;
    this.#bars = bars;
    this.#times = axisTimesOf(bars);
    this.#outlierAt = farthestByBar(bars, outliers);
    this.#draw();
    const timeScale = this.#chart.timeScale();
    if (before === 0) {
      timeScale.resetTimeScale();
      for (const pane of this.#chart.panes()) pane.priceScale("right").setAutoScale(true);
    }
    // Spread the bars out while there are few. Once they fill the chart, leave the zoom to the user.
    const width = timeScale.width();
    if (bars.length !== before && before * BAR_PX.min < width) {
      const barSpacing = Math.min(Math.max(width / (bars.length + 3), BAR_PX.min), BAR_PX.max);
      timeScale.applyOptions({ barSpacing });
    }
    // Scrolling back stops at the oldest bar. While there are few, this would push the newest to the left.
    timeScale.applyOptions({ fixLeftEdge: bars.length * BAR_PX.min > width });
  }

  /** The bars on the screen, and `margin` more on either side. */
  visible(margin: number): Bar[] {
    const { from = 0, to = Infinity } = this.#chart.timeScale().getVisibleLogicalRange() ?? {};
    return this.#bars.filter((_, index) => index >= from - margin && index <= to + margin);
  }

  #draw(): void {
    const [bars, times] = [this.#bars, this.#times];
    const [up, down, line, textColor] = ["up", "down", "line", "muted"].map(colour);
    const colourOf = ({ open, close }: Bar): string => (close >= open ? up : down);
    this.#chart.applyOptions({
      layout: { textColor, panes: { separatorColor: line } },
      grid: { vertLines: { visible: false }, horzLines: { color: line } },
      timeScale: { timeVisible: !bars.some(isDated) },
    });
    const decimals = (this.#decimals = decimalsOf(bars));
    const step = { minMove: Number(`1e-${decimals}`), base: 10 ** decimals };
    this.#prices.applyOptions({ priceFormat: { type: "custom", formatter: withDecimals(decimals), ...step } });
    this.#prices.setData(
      bars.map((bar, i) => {
        const { open, high, low, close } = bar;
        const color = colourOf(bar) + (isForming(bar) ? PALE : "");
        return { time: times[i], open, high, low, close, color, wickColor: colourOf(bar) };
      }),
    );
    // Quotes and index levels have no volume, so their activity is shown instead.
    const [field, text] = bars.some((bar) => bar.volume > 0)
      ? (["volume", "Volume"] as const)
      : (["count", "Number of prices"] as const);
    this.#volumes.setData(bars.map((bar, i) => ({ time: times[i], value: bar[field], color: colourOf(bar) + PALE })));
    this.#volumeTitle.applyOptions({ lines: [{ text, color: textColor, fontSize: 11 }] });
    this.#indicators.draw(bars, times);
    // Leaves room for each pane's title.
    for (const pane of this.#chart.panes().slice(1)) {
      pane.priceScale("right").applyOptions({ scaleMargins: { top: 0.22, bottom: 0.04 } });
    }
    this.#markers.setMarkers(marksOf(bars, times, this.#outlierAt));
    this.#describe();
  }

  #scale(): AutoscaleInfo | null {
    const visible = this.visible(1);
    return visible.length > 0 ? { priceRange: usualRange(visible) } : null;
  }

  #describe(): void {
    const pointed = this.#times.findIndex((time) => time === this.#pointedAt);
    const index = pointed >= 0 ? pointed : this.#bars.length - 1;
    const bar = this.#bars.at(index);
    this.#indicators.describe(this.#legend, bar);
    const outlier = this.#outlierAt.get(index);
    const facts = bar
      ? [labelOf(bar), ...factsOf(bar, this.#decimals), ...(outlier ? [`outlier ${price(outlier.price)}`] : [])]
      : [];
    setText(this.#caption, facts.map((fact) => fact.replace(/^([a-z]+) /, "$1\u00a0")).join(" · "));
    // It never shrinks, or the chart would jump under the pointer whenever the text wraps differently.
    const box = this.#caption.parentElement!;
    box.style.minHeight = bar ? `${box.offsetHeight}px` : "";
  }
}
