import type { Row, Shape } from "./compare.js";
import { type History, type InputEvent, pooled } from "./history.js";
import { outliersOf } from "./outliers.js";
import { countersOf, statsShape } from "./stats.js";

export const groupsShape: Shape = { ...statsShape, series: (row) => String(row.group) };

export function expectedGroups(histories: History[], groupField?: "group"): Row[] {
  const { trades, priceDecimals } = pooled(histories);
  const missing = histories.flatMap((history) => history.missing);
  const outliers = histories.flatMap(outliersOf).map(({ event }) => event);
  const groupsOf = (event: InputEvent) => (groupField && event[groupField] ? ["*", event[groupField]] : ["*"]);
  const groups = new Set([...trades.map(({ event }) => event), ...missing].flatMap(groupsOf));
  return [...groups].map((group) => {
    const belongs = (event: InputEvent) => groupsOf(event).includes(group);
    const own = trades.filter(({ event }) => belongs(event));
    return {
      group,
      ...countersOf(own, priceDecimals, missing.filter(belongs).length, outliers.filter(belongs).length),
    };
  });
}
