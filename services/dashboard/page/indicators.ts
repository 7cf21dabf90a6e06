import type { Readings } from "./answers.js";
import type { Bar } from "./bars.js";
import { rounded, volume } from "./format.js";
import {
  createTextWatermark,
  HistogramSeries,
  type IChartApi,
  type ISeriesApi,
  LineSeries,
  type UTCTimestamp,
} from "./lightweight-charts.js";
import { colour, fill, setText } from "./table.js";

/** These are in the price's own unit and near it, so they are drawn over the candles. Others get a pane each. */
const OVERLAY = /^(sma|ema|bbands):/;
/** The price and the volume have the panes before it. */
const FIRST_PANE = 2;
const COLOUR_COUNT = 6;

/** One of an indicator's numbers. `part` is empty if it has only one. */
interface Line {
  readonly spec: string;
  readonly part: string;
}

type Drawn = Line & { readonly series: ISeriesApi<"Line" | "Histogram">; readonly tone: string };

const readingsOf = (bar?: Bar): Readings => (bar && "indicators" in bar && bar.indicators) || {};

function valueOf(bar: Bar, { spec, part }: Line): number | null {
  const reading = readingsOf(bar)[spec];
  return (typeof reading === "object" ? reading?.[part] : reading) ?? null;
}

/** An indicator that has no value yet has no lines. */
function linesOf(newest?: Bar): Line[] {
  return Object.entries(readingsOf(newest)).flatMap(([spec, reading]) =>
    (typeof reading === "number" ? [""] : Object.keys(reading ?? {})).map((part) => ({ spec, part })),
  );
}

const formatOf = (spec: string): typeof rounded => (spec === "obv" ? volume : rounded);

/** Draws whichever indicators the newest candle has. */
export class Indicators {
  #drawn: Drawn[] = [];
  #layout = "";
  readonly #chart: IChartApi;

  constructor(chart: IChartApi) {
    this.#chart = chart;
  }

  draw(bars: Bar[], times: UTCTimestamp[]): void {
    const lines = linesOf(bars.at(-1));
    const layout = JSON.stringify([lines, colour("muted")]);
    if (layout !== this.#layout) this.#layOut(lines);
    this.#layout = layout;
    for (const line of this.#drawn) {
      line.series.setData(bars.map((bar, i) => ({ time: times[i], value: valueOf(bar, line) ?? undefined })));
    }
  }

  /** Lists the bar's values, each in the colour of its line. */
  describe(legend: HTMLElement, bar: Bar | undefined): void {
    fill(legend, "span", bar ? this.#drawn : [], (span, line) => {
      const isFirst = this.#drawn.find(({ spec }) => spec === line.spec) === line;
      const words = [
        isFirst && line.spec,
        !line.spec.startsWith(`${line.part}:`) && line.part,
        formatOf(line.spec)(valueOf(bar!, line)),
      ];
      setText(span, words.filter(Boolean).join(" "));
      span.style.color = `var(--${line.tone})`;
    });
  }

  #layOut(lines: Line[]): void {
    for (const { series } of this.#drawn) this.#chart.removeSeries(series);
    const specs = [...new Set(lines.map(({ spec }) => spec))];
    const [overlays, oscillators] = [true, false].map((is) => specs.filter((spec) => OVERLAY.test(spec) === is));
    this.#drawn = lines.map((line) => {
      const pane = overlays.includes(line.spec) ? 0 : FIRST_PANE + oscillators.indexOf(line.spec);
      const nth =
        pane === 0 ? overlays.indexOf(line.spec) : lines.filter(({ spec }) => spec === line.spec).indexOf(line);
      const tone = line.part === "histogram" ? "muted" : `series-${nth % COLOUR_COUNT}`;
      return { ...line, tone, series: this.#add(line, pane, colour(tone)) };
    });
    oscillators.forEach((text, i) => {
      const lines = [{ text, color: colour("muted"), fontSize: 11 }];
      createTextWatermark(this.#chart.panes()[FIRST_PANE + i], { horzAlign: "left", vertAlign: "top", lines });
    });
    this.#chart.chartElement().parentElement!.style.setProperty("--panes", String(oscillators.length));
  }

  #add({ spec, part }: Line, pane: number, color: string): Drawn["series"] {
    // The step is tiny so that the scale also suits the MACD of a price that is a fraction of a cent.
    const priceFormat = { type: "custom", formatter: formatOf(spec), minMove: 1e-15, base: 1e15 } as const;
    const options = { color, priceLineVisible: false, lastValueVisible: false, priceFormat };
    if (part === "histogram") return this.#chart.addSeries(HistogramSeries, { ...options, color: `${color}66` }, pane);
    return this.#chart.addSeries(LineSeries, { ...options, lineWidth: 1, crosshairMarkerVisible: false }, pane);
  }
}
