import { type Codec, listOf, optional } from "../../../shared/bytes/codec.js";
import { type Queue, queueCodec } from "../../../shared/engine/operators/paged-queue.js";
import { type Candle, openCandleCodec } from "./candle.js";
import { type TapedTrade, tapedTradesCodec } from "./taped-trade.js";

/** What changes with every trade of one key and interval. The closed candles are stored apart. */
export class SeriesState {
  watermark = -Infinity;
  /** The candles that have had trades and have not closed, in order. They come after all the closed ones. */
  open: Candle[] = [];
  /** The flat candle that comes after the closed ones, unless it gets a trade. */
  nextFill: Candle | undefined = undefined;
  /** Candles up to this may have been deleted, so they stay final even if `--revise` is raised. */
  sealedUntil = -Infinity;
  /** Candles that start before this are not made: the settings changed, so they may lack trades. */
  wholeFrom = -Infinity;

  constructor(readonly interval: string) {}

  get nextToClose(): Candle | undefined {
    const { nextFill, open } = this;
    if (open.length === 0) return nextFill;
    return nextFill && nextFill.start < open[0].start ? nextFill : open[0];
  }
}

export class KeyState {
  /** The latest event time. */
  newest = -Infinity;
  /** The same, with each early event at the time that it had on the clock. */
  reached = -Infinity;
  /** The idle time at which the event for `reached` arrived. */
  reachedAt = 0;
  /** The time of the latest trade that is in a candle. */
  lastTradeTime = -Infinity;
  /** Present once it has had a trade that may be cancelled or corrected. */
  tape: Queue<TapedTrade> | undefined = undefined;

  constructor(
    /** Names the settings that the key's candles follow. */
    public settingsId: number,
    /** In the order of the intervals. Those of removed intervals come last, and keep only `wholeFrom`. */
    public series: SeriesState[],
  ) {}
}

const [openCodec, fillCodec] = [listOf(openCandleCodec), optional(openCandleCodec)];

const seriesCodec = listOf<SeriesState>({
  write(writer, series) {
    writer.text(series.interval);
    writer.double(series.watermark);
    writer.double(series.sealedUntil);
    writer.double(series.wholeFrom);
    openCodec.write(writer, series.open);
    fillCodec.write(writer, series.nextFill);
  },
  read(reader) {
    const series = new SeriesState(reader.text());
    series.watermark = reader.double();
    series.sealedUntil = reader.double();
    series.wholeFrom = reader.double();
    series.open = openCodec.read(reader);
    series.nextFill = fillCodec.read(reader);
    return series;
  },
});

const tapeCodec = optional(queueCodec(tapedTradesCodec));

export const keyStateCodec: Codec<KeyState> = {
  version: 2,
  write(writer, state) {
    writer.double(state.settingsId);
    seriesCodec.write(writer, state.series);
    writer.double(state.newest);
    writer.double(state.reached);
    writer.number(state.reachedAt);
    writer.double(state.lastTradeTime);
    tapeCodec.write(writer, state.tape);
  },
  read(reader) {
    const state = new KeyState(reader.double(), seriesCodec.read(reader));
    state.newest = reader.double();
    state.reached = reader.double();
    state.reachedAt = reader.number();
    state.lastTradeTime = reader.double();
    if (reader.version >= 2) state.tape = tapeCodec.read(reader);
    return state;
  },
};
