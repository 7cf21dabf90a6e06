import { Decimal } from "../../shared/exact/decimal.js";
import type { KeyState } from "./key-state.js";

/** The volume of an event that is in order, and has this running total. It notes the total. */
export function takeRise(state: KeyState, total: number): number {
  const before = state.total ?? total;
  state.total = total;
  return total < before ? total : Decimal.of(total).add(Decimal.of(before), -1).toNumber();
}
