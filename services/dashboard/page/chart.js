import { count, moment, price, signed } from "./format.js";
import {
  CandlestickSeries,
  createChart,
  createSeriesMarkers,
  HistogramSeries,
  TickMarkType,
} from "./lightweight-charts.js";
import { decimalsOf, middleOf, usualRange } from "./price-scale.js";
import { setText } from "./table.js";

const CANDLE_PX = { min: 12, max: 32 };
const LABELLED_OUTLIERS = 3;
const TICK_FORMATS = {
  [TickMarkType.Year]: { year: "numeric" },
  [TickMarkType.Month]: { month: "short" },
  [TickMarkType.DayOfMonth]: { month: "short", day: "numeric" },
  [TickMarkType.Time]: { timeStyle: "short", hourCycle: "h23" },
  [TickMarkType.TimeWithSeconds]: { timeStyle: "medium", hourCycle: "h23" },
};

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const timeOf = ({ end }) => end / 1000;

/** A candle for each window, at its end, with the trend in a pane below. */
export class Chart {
  #windows = [];
  #outliers = [];
  #pointedAt;
  #chart;
  #candles;
  #trend;
  #markers;
  #caption;

  constructor(element, caption) {
    this.#caption = caption;
    this.#chart = createChart(element, {
      autoSize: true,
      // The logo needs inline styles, which our policy forbids. The footer has the attribution instead.
      layout: { attributionLogo: false, background: { color: "transparent" } },
      localization: {
        locale: new Intl.NumberFormat().resolvedOptions().locale,
        timeFormatter: (time) => moment(time * 1000),
      },
      rightPriceScale: { borderVisible: false, scaleMargins: { top: 0.1, bottom: 0.08 } },
      timeScale: {
        borderVisible: false,
        timeVisible: true,
        rightOffset: 1,
        tickMarkFormatter: (time, type) => new Date(time * 1000).toLocaleString(undefined, TICK_FORMATS[type]),
      },
      handleScroll: { vertTouchDrag: false },
    });
    this.#candles = this.#chart.addSeries(CandlestickSeries, {
      borderVisible: false,
      autoscaleInfoProvider: () => this.#scale(),
    });
    const wholeNumbers = { type: "price", precision: 0, minMove: 1 };
    this.#trend = this.#chart.addSeries(HistogramSeries, { priceFormat: wholeNumbers, priceLineVisible: false }, 1);
    this.#chart.panes()[0].setStretchFactor(3.5);
    this.#markers = createSeriesMarkers(this.#candles, [], { autoScale: false });
    this.#chart.subscribeCrosshairMove(({ time }) => {
      this.#pointedAt = time;
      this.#describe();
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
  }

  /** `windows` are of one spec, in order of their ends. */
  show(windows, outliers) {
    const before = this.#windows.length;
    [this.#windows, this.#outliers] = [windows, outliers];
    this.#draw();
    const timeScale = this.#chart.timeScale();
    if (before === 0) timeScale.resetTimeScale();
    // A few candles are spread out. Once they fill the chart, the zoom is the viewer's.
    const width = timeScale.width();
    if (windows.length !== before && before * CANDLE_PX.min < width) {
      const barSpacing = Math.min(Math.max(width / (windows.length + 3), CANDLE_PX.min), CANDLE_PX.max);
      timeScale.applyOptions({ barSpacing });
    }
  }

  #draw() {
    const [up, down, line, textColor] = ["up", "down", "line", "muted"].map(colour);
    this.#chart.applyOptions({
      layout: { textColor, panes: { separatorColor: line } },
      grid: { vertLines: { visible: false }, horzLines: { color: line } },
    });
    const precision = decimalsOf(this.#windows);
    const priceFormat = { type: "price", precision, minMove: Number(`1e-${precision}`), base: 10 ** precision };
    this.#candles.applyOptions({ upColor: up, wickUpColor: up, downColor: down, wickDownColor: down, priceFormat });
    this.#candles.setData(
      this.#windows.map(({ end, open, high, low, close }) => ({ time: timeOf({ end }), open, high, low, close })),
    );
    this.#trend.setData(
      this.#windows.map((each) => ({ time: timeOf(each), value: each.trend, color: each.trend > 0 ? up : down })),
    );
    this.#markers.setMarkers(this.#marks());
    this.#describe();
  }

  /** One mark a candle, on the first that holds the outlier. Only the farthest are labelled, or the labels would collide. */
  #marks() {
    const byWindow = new Map();
    for (const outlier of this.#outliers.toSorted((a, b) => b.sigmas - a.sigmas)) {
      const holder = this.#windows.find(({ start, end }) => start <= outlier.time && outlier.time < end);
      if (holder && !byWindow.has(holder)) byWindow.set(holder, outlier);
    }
    if (byWindow.size === 0) return [];
    const { minValue, maxValue } = usualRange(this.#windows);
    const color = colour("outlier");
    const marks = [...byWindow].map(([holder, outlier], rank) => {
      const isStray = outlier.price < minValue || outlier.price > maxValue;
      const text = isStray && rank < LABELLED_OUTLIERS ? price(outlier.price) : undefined;
      const at = isStray ? middleOf(holder) : outlier.price;
      return { time: timeOf(holder), position: "atPriceMiddle", price: at, shape: "circle", size: 0.7, color, text };
    });
    return marks.sort((a, b) => a.time - b.time);
  }

  #scale() {
    const { from = 0, to = Infinity } = this.#chart.timeScale().getVisibleLogicalRange() ?? {};
    const visible = this.#windows.filter((_, index) => index >= from - 1 && index <= to + 1);
    return visible.length > 0 ? { priceRange: usualRange(visible) } : null;
  }

  #describe() {
    const shown = this.#windows.find((each) => timeOf(each) === this.#pointedAt) ?? this.#windows.at(-1);
    if (!shown) return setText(this.#caption, "");
    const prices = ["open", "high", "low", "close"].map((name) => `${name}\u00a0${price(shown[name])}`);
    const parts = [
      moment(shown.end),
      ...prices,
      `net\u00a0${signed(shown.netChange)}`,
      `trend\u00a0${signed(shown.trend)}`,
      `prices\u00a0${count(shown.count)}`,
    ];
    setText(this.#caption, parts.join(" · "));
  }
}
