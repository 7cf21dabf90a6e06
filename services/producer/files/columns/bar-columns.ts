// Finds the open, high and low that make each row a bar.
import { type BarColumns, type Columns, NONE, type Series } from "./columns.js";
import { knownName, plainName, plainNames } from "./names.js";

const PARTS = [
  `open open_price opening_price opening px_open eröffnung eröffnungskurs erster ouverture ouv apertura abertura
    otwarcie açılış открытие 开盘价 开盘 開盤價 開盤 始値 시가`,
  `high high_price px_high hoch tageshoch höchstkurs plus_haut máximo máxima massimo hoog najwyższy yüksek максимум
    макс 最高价 最高 最高價 高値 고가`,
  `low low_price px_low tief tagestief tiefstkurs plus_bas mínimo mínima minimo laag najniższy düşük минимум мин
    最低价 最低 最低價 安値 저가`,
].map(plainNames);
const CLOSES = plainNames(`close close/last closing_price close_price closing schlusskurs schluss clôture
  cours_de_clôture cierre precio_de_cierre fechamento chiusura slotkoers slot stängningskurs slutkurs sluttkurs
  zamknięcie kapanış закрытие цена_закрытия 收盘价 收盘 收盤價 收盤 終値 종가`);

const isClose = (name: string): boolean => CLOSES.includes(knownName(name) ?? "");

export function barColumnsByName(names: readonly string[], price: number): BarColumns | undefined {
  if (price === NONE) return undefined;
  // If the price's name ends in a currency, as in `close_usd`, so do the others.
  const unit = plainName(names[price]).slice(knownName(names[price])?.length ?? Infinity);
  const plain = names.map(plainName);
  const at = PARTS.map((part) => plain.findIndex((name) => part.some((each) => name === each + unit)));
  if (at.includes(NONE) || at.includes(price)) return undefined;
  return { at, isSure: isClose(names[price]) };
}

/** With one row a day, even a price that is not called the close is one. */
export function asDailyBars(
  series: Series,
  { names, time, date }: Columns,
  sample: readonly (readonly string[])[],
): Series {
  const { bar, price } = series;
  if (!bar || time !== NONE || date === NONE || names.some(isClose) || /^adj/i.test(names[price])) return series;
  const hasTimes = sample.some((row) => /:|\d{9}/.test(row[date] ?? ""));
  return hasTimes ? series : { ...series, bar: { ...bar, isSure: true } };
}
