import { Decimal } from "../../exact/decimal.js";

/** The value of `--price-field` that asks for the midpoint, unless a field has that name. */
export const MID = "mid";

const namesOf = (side: string): string[] =>
  "# #_price #price best_# best# best_#_price #_px #px #_px_00 px_# #_close #close close_#"
    .replaceAll("#", side)
    .split(" ");
export const BID_NAMES = [...namesOf("bid"), "bp"];
export const ASK_NAMES = [...namesOf("ask"), ...namesOf("offer"), "ap"];

const HALF = Decimal.of(0.5);

/** The exact decimal midpoint, rounded once. It is missing if either side is. */
export function midpoint(bid: number, ask: number): number {
  if (Number.isNaN(bid + ask)) return NaN;
  return new Decimal().addProduct(Decimal.of(bid).add(Decimal.of(ask)), HALF).toNumber();
}
