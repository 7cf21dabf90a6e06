import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { member, writeKey, writeMember, writeRoundedMember, writeString } from "../../../shared/bytes/json.js";
import { writeRounded } from "../../../shared/bytes/json-numbers.js";
import type { Result } from "../../../shared/engine/stage/topics.js";
import { Decimal } from "../../../shared/exact/decimal.js";
import { dateText } from "../../../shared/prices/calendar/days.js";
import type { Candle } from "./candle.js";
import type { Rules } from "./rules.js";

export interface KeyedCandle {
  readonly key: string;
  readonly rules: Rules;
  readonly candle: Candle;
}

export interface FormingCandles {
  readonly key: string;
  readonly time: number;
  readonly candles: readonly KeyedCandle[];
}

const [INTERVAL, START, END, DATE, REVISION] = ["interval", "start", "end", "date", "revision"].map(member);
const [COUNT, OPEN, HIGH, LOW, CLOSE] = ["count", "open", "high", "low", "close"].map(member);
const [VOLUME, VWAP, PREVIOUS_CLOSE, CHANGE] = ["volume", "vwap", "previousClose", "change"].map(member);
const [INDICATORS, TIME, CANDLES_MEMBER] = ["indicators", "time", "candles"].map(member);
const [close, previous] = [new Decimal(), new Decimal()];
let lastDate = { day: NaN, text: "" };

/** There must be at least one name. */
function writeObject<T>(
  writer: ByteWriter,
  items: readonly T[],
  nameOf: (item: T) => string,
  write: (item: T, i: number) => void,
): void {
  items.forEach((item, i) => {
    writer.utf8(i === 0 ? "{" : ",");
    writeString(writer, nameOf(item));
    writer.utf8(":");
    write(item, i);
  });
  writer.utf8("}");
}

function writeIndicators(writer: ByteWriter, { rules, candle }: KeyedCandle): void {
  INDICATORS.write(writer);
  writeObject(
    writer,
    rules.indicators,
    ({ spec }) => spec,
    ({ lines }, i) => {
      const reading = candle.readings[i];
      if (!Number.isFinite(reading[0])) writer.utf8("null");
      else if (!lines) writeRounded(writer, reading[0]);
      else writeObject(writer, lines, String, (_, line) => writeRounded(writer, reading[line]));
    },
  );
}

function writeCandle(writer: ByteWriter, message: KeyedCandle): void {
  const { key, rules, candle } = message;
  const { day, previousClose } = candle;
  if (day !== lastDate.day) lastDate = { day, text: dateText(day) };
  writeKey(writer, key);
  INTERVAL.write(writer);
  writeString(writer, rules.interval.label);
  writeMember(writer, START, candle.start);
  writeMember(writer, END, candle.end);
  DATE.write(writer);
  writeString(writer, lastDate.text);
  writeMember(writer, REVISION, candle.revision < 0 ? NaN : candle.revision);
  writeMember(writer, COUNT, candle.count);
  writeMember(writer, OPEN, candle.open);
  writeMember(writer, HIGH, candle.high);
  writeMember(writer, LOW, candle.low);
  writeMember(writer, CLOSE, candle.close);
  writeMember(writer, VOLUME, candle.volume.toNumber());
  writeRoundedMember(writer, VWAP, candle.vwap);
  writeMember(writer, PREVIOUS_CLOSE, previousClose);
  const hasChange = !Number.isNaN(previousClose);
  writeMember(
    writer,
    CHANGE,
    hasChange ? close.set(candle.close).add(previous.set(previousClose), -1).toNumber() : NaN,
  );
  if (rules.indicators.length > 0) writeIndicators(writer, message);
  writer.utf8("}");
}

export const CANDLES: Result<KeyedCandle> = { kind: "result", name: "candles", writeJson: writeCandle };

export const FORMING: Result<FormingCandles> = {
  kind: "result",
  name: "forming",
  compacted: true,
  writeJson(writer, { key, time, candles }) {
    writeKey(writer, key);
    writeMember(writer, TIME, time);
    CANDLES_MEMBER.write(writer);
    writeObject(
      writer,
      candles,
      ({ rules }) => rules.interval.label,
      (each) => writeCandle(writer, each),
    );
    writer.utf8("}");
  },
};

const scratch = new ByteWriter();

/** The message as text, to tell whether it has changed. */
export function textOf(message: KeyedCandle): string {
  scratch.length = 0;
  writeCandle(scratch, message);
  return scratch.bytes.toString("latin1", 0, scratch.length);
}
