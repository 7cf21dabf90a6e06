import { quoted, shownNames } from "../../../../shared/prices/events/refusal.js";
import { isDamaged, isNumber, readAmount } from "../values/amounts.js";
import { NONE } from "./columns.js";
import { NESTED } from "./contents.js";
import { columnsNamed, kindOf, NAMES, plainName } from "./names.js";
import type { Table } from "./table.js";

export const PRICE_WORD = /\b(?:price|close|last|px)\b|preis|kurs\b|prix|precio|prijs/;
const NOT_THE_PRICE =
  /\b(?:bid|ask|offer|open|high|low|strike|change|chg|diff|prev\w*|min|max|old|id|size|qty|volume|count|time|date|updated?|tick|limit|stop|multiplier)\b|%/;
const VALUE_NAMES = /^(?:value|obs value|rate)$/;
const NUMBERS = ["number", "epoch"] as const;

const isPrice = (cell: string): boolean => isNumber(cell) && /[1-9]/.test(cell);

/** Looks past a price column that holds no prices, and finds one whose name is not known. */
export function findPrice(table: Table): void {
  if (table.options.priceField !== undefined) return;
  const { readAs, sample, names } = table;
  const before = [...readAs];
  const passedOver: number[] = [];
  const priceAt = (): number => table.columns.series[0].price;
  // One row with no price shows nothing about its column, unless it holds more fields.
  const isUnfit = (at: number): boolean =>
    !table.column(at).some(isPrice) && (sample.length > 1 || sample[0]?.[at] === NESTED);
  for (let at = priceAt(); at !== NONE && isUnfit(at); at = priceAt()) {
    passedOver.push(at);
    readAs[at] = "";
  }
  if (priceAt() === NONE) {
    const found = byWords(table) ?? bidOf(table) ?? (passedOver.length === 0 ? onlyNumbers(table) : undefined);
    if (found === undefined) return void readAs.splice(0, Infinity, ...before);
    readAs[found] = "price";
  }
  const chosen = quoted(names[priceAt()]);
  for (const at of passedOver) {
    const question = `the column ${quoted(names[at])} has its first price here, after ${chosen} was taken for the price: name one with --price-field`;
    table.assumptions.push({ column: names[at], value: sample[0][at] ?? "", isBrokenBy: isPrice, question });
  }
  const twins = columnsNamed(readAs, "price");
  if (twins.length > 1 && !NAMES.price.includes(names[priceAt()].toLowerCase())) throw severalPrices(table, twins);
}

function byWords(table: Table): number | undefined {
  const found = table
    .unused(...NUMBERS)
    .filter(
      (at) => table.isCalled(at, PRICE_WORD) && !table.isCalled(at, NOT_THE_PRICE) && table.column(at).some(isPrice),
    );
  if (found.length > 1) throw severalPrices(table, found);
  return found.at(0);
}

function bidOf(table: Table): number | undefined {
  return columnsNamed(table.readAs, "bid").find((at) => table.column(at).some(isPrice));
}

/** A file from a statistics office has one column of numbers, which is called `value` or named after the series. */
function onlyNumbers(table: Table): number | undefined {
  if (!table.isTimed) return undefined;
  const { names, isTabular, columns } = table;
  const value = table.unused(...NUMBERS).filter((at) => table.isCalled(at, VALUE_NAMES));
  if (value.length === 1 && table.unused(...NUMBERS).length === 1) return value[0];
  const rest = table.unused(...NUMBERS, "empty", "text", "date", "clock").filter((at) => names[at] !== "");
  const isFree = rest.length === 1 && kindOf(names[rest[0]]) === undefined && table.content(rest[0]) !== "text";
  // In an event that has its key, an unknown name is more likely a mistake than a series.
  return isFree && (isTabular || columns.key === NONE) ? rest[0] : undefined;
}

function severalPrices(table: Table, columns: number[]): Error {
  return table.refusal(
    `has several price columns, ${shownNames(table.namesOf(columns))}: name the right one with --price-field`,
  );
}

/** A spreadsheet with another decimal mark takes 108.859323 for 108,859,323, and the mark's place is lost. */
export function refuseDamagedPrices(table: Table): void {
  const damagedIn = (at: number): string | undefined => {
    const cells = table.values(at);
    const hasPoints = cells.some((cell) => /^\d+\.\d+$/.test(cell) && readAmount(cell).comma === null);
    const damaged = cells.filter((cell) => isDamaged(cell) || (hasPoints && /^\d+(?:\.\d{3}){2,}$/.test(cell)));
    return damaged.length * 10 >= cells.length ? damaged.at(0) : undefined;
  };
  const [{ price }] = table.columns.series;
  const example = table.options.decimal === undefined ? damagedIn(price) : undefined;
  if (example === undefined) return;
  const others = table.unused(...NUMBERS).filter((at) => table.isCalled(at, PRICE_WORD) && !damagedIn(at));
  const advice = others.length > 0 ? `, or name another with --price-field: ${shownNames(table.namesOf(others))}` : "";
  throw table.refusal(
    `has numbers that a spreadsheet seems to have damaged in its column ${quoted(table.names[price])}, such as ${quoted(example)}: export the file again${advice}`,
  );
}

/** Looks past a volume column that holds no volumes. */
export function findVolume(table: Table): void {
  if (table.options.volumeField !== undefined) return;
  const { readAs, names, sample } = table;
  const volumeAt = (): number => table.columns.series[0].volume;
  const isUnfit = (at: number): boolean => {
    const name = plainName(readAs[at]);
    const words = table.values(at).filter((cell) => !isNumber(cell)).length;
    // A shop's sizes may be S, M and 42. A word under any other name may be just a bad value.
    return name !== "volume" && words * 4 >= table.values(at).length && words > (name === "size" ? 0 : 1);
  };
  for (let at = volumeAt(); at !== NONE && isUnfit(at); at = volumeAt()) readAs[at] = "";
  // MetaTrader has no real volume for currencies, and counts ticks instead.
  const volume = volumeAt();
  const ticks = names.findIndex((name) => /^tickvol/.test(plainName(name)));
  if (ticks !== NONE && volume !== ticks && sample.every((row) => row[volume] === "0")) readAs[volume] = "";
}
