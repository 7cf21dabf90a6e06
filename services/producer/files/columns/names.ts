import { USUAL_NAMES } from "../../../../shared/prices/events/layout-fields.js";
import { ASK_NAMES, BID_NAMES } from "../../../../shared/prices/events/quotes.js";
import { isCurrency } from "../values/amounts.js";

export const plainNames = (names: string): readonly string[] => names.trim().split(/\s+/).map(plainName);
const after = (usual: readonly string[], more: string): readonly string[] => plainNames(`${usual.join(" ")} ${more}`);

/** The known names for each kind of column, best first. The names that a Kafka message may use come first. */
export const NAMES = {
  key: after(
    USUAL_NAMES.key,
    `symbols tickers stock_symbol ticker_symbol trading_symbol
    ts_code stock_code currency_pair symbole símbolo simbolo kürzel 股票代码 证券代码 代码 股票代號 銘柄コード コード 종목코드 тикер`,
  ),
  /** These count as the key only if the file has both times and prices. Otherwise they may be a title. */
  likelyKey: plainNames(
    `isin wkn ric secid code stock security asset coin company name wertpapier aktie 名称 股票名称 銘柄名 銘柄`,
  ),
  price: after(
    USUAL_NAMES.price,
    `close close/last closing_price close_price last last_price last_trade last_trade_price trade_price
    px_last ltp closing adj_close adjusted_close adj_close_price settle settlement_price nav unit_price
    schlusskurs schluss letzter_kurs zuletzt letzter kurs preis clôture cours_de_clôture dernier cours prix
    cierre precio_de_cierre último precio fechamento preço chiusura prezzo slotkoers slot koers prijs
    stängningskurs slutkurs sluttkurs pris zamknięcie cena kapanış fiyat закрытие цена_закрытия цена
    收盘价 收盘 收盤價 收盤 最新价 成交价 价格 價格 終値 価格 株価 종가 가격`,
  ),
  time: after(
    USUAL_NAMES.time.filter((name) => name !== "date"),
    `unix unix_time unix_timestamp epoch time_utc timestamp_utc datetime_utc gmt_time
    local_time trade_time transact_time event_time open_time zeitstempel zeit uhrzeit heure hora ora tijd время
    时间 時間 日期时间 日時 時刻 시간`,
  ),
  date: plainNames(`date trade_date trading_date observation_date price_date day dtyyyymmdd datum handelstag fecha data dato
    tarih дата 日期 交易日期 日付 年月日 날짜 일자`),
  volume: after(
    USUAL_NAMES.volume,
    `vol total_volume trade_volume shares_traded shares volumen stück stücke stückzahl
    menge quantité cantidad quantidade volumi volym wolumen hacim объем 成交量 数量 出来高 거래량 tickvol tick_volume`,
  ),
  text: after(USUAL_NAMES.text, ""),
  bid: after(BID_NAMES, "geld geldkurs"),
  ask: after(ASK_NAMES, "brief briefkurs"),
  /** Columns of numbers that must not be mistaken for the price, or for a symbol in a wide file. */
  other: plainNames(`open high low change amount count id index year month spread total value return turnover
    eröffnung hoch tief`),
};

export type Kind = keyof typeof NAMES;

/** A name without its case, accents, punctuation, or a unit in brackets: `<Adj. Close (USD)>` gives `adjclose`. */
export function plainName(name: string): string {
  return name
    .slice(0, 200)
    .normalize("NFKD")
    .replace(/(?<=\S)\s*[([].*[)\]]/, "")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}%]/gu, "");
}

const KINDS = new Map(Object.entries(NAMES).flatMap(([kind, names]) => names.map((name) => [name, kind as Kind])));

/** The entry of `NAMES` that matches a column's name. The name may end in a unit, as in `price_usd` or `Time EST`. */
export function knownName(name: string): string | undefined {
  const plain = plainName(name);
  if (KINDS.has(plain)) return plain;
  const [, start, unit] = /^(.{1,60}?)(?:[ _]in)?[ _]([A-Za-z]{2,5})$/.exec(name) ?? [];
  if (start === undefined) return undefined;
  const kind = KINDS.get(plainName(start));
  if (kind === "price") return isCurrency(unit.toUpperCase()) ? plainName(start) : undefined;
  const isTime = kind === "time" || kind === "date";
  return (kind === "volume" && /^[A-Z]+$/.test(unit)) || (isTime && /^(?:[A-Z]+T|UTC|utc|[mun]s)$/.test(unit))
    ? plainName(start)
    : undefined;
}

export function kindOf(name: string): Kind | undefined {
  return KINDS.get(knownName(name) ?? "");
}

/** The columns that have the best name of this kind. */
export function columnsNamed(names: readonly string[], kind: Kind): number[] {
  const known = names.map(knownName);
  const best = NAMES[kind].find((name) => known.includes(name));
  return best === undefined ? [] : known.flatMap((name, at) => (name === best ? [at] : []));
}

/** The words of a name in lower case, with spaces between: `SpotPriceEUR` gives `spot price eur`. */
export function wordsOf(name: string): string {
  const spaced = name.slice(0, 200).replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, " ");
  return (
    spaced
      .toLowerCase()
      .match(/[\p{L}%]+/gu)
      ?.join(" ") ?? ""
  );
}
