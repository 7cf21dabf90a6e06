import type { Reject } from "../../../shared/events/event.js";
import type { StatsResult, WindowResult } from "../../../shared/prices/results.js";
import { type Cell, formatNumber, signed, table } from "./table.js";

const SHOWN_KEYS = 20;

export function arrow(netChange: number): string {
  return netChange > 0 ? "▲" : netChange < 0 ? "▼" : "=";
}

/** Takes in results, and says in a screenful what they come to. */
export class Summary {
  /** By key, for the first window spec. */
  readonly newestWindows = new Map<string, WindowResult>();
  private readonly stats = new Map<string, StatsResult>();
  private readonly rejects = new Map<string, number>();
  private windowCount = 0;

  constructor(private readonly window: string) {}

  take(name: string, json: string): void {
    if (name === "windows") {
      const result = JSON.parse(json) as WindowResult;
      this.windowCount++;
      if (result.window === this.window) this.newestWindows.set(result.key, result);
    } else if (name === "stats") {
      const result = JSON.parse(json) as StatsResult;
      this.stats.set(result.key, result);
    } else if (name === "rejects") {
      const { reason } = JSON.parse(json) as Reject;
      this.rejects.set(reason, (this.rejects.get(reason) ?? 0) + 1);
    }
  }

  toString(): string {
    const stats = [...this.stats.values()].sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1));
    return [this.headline(stats), this.keys(stats)].filter(Boolean).join("\n");
  }

  private headline(stats: StatsResult[]): string {
    const total = (field: "count" | "missing" | "outliers"): number => stats.reduce((sum, key) => sum + key[field], 0);
    const counted = (count: number, noun: string): string => `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
    const parts = [counted(this.windowCount, "window"), counted(total("outliers"), "outlier")];
    if (total("missing") > 0) parts.push(counted(total("missing"), "missing price"));
    for (const [reason, count] of this.rejects) parts.push(counted(count, `${reason} reject`));
    return `${counted(total("count"), "price")} of ${counted(stats.length, "key")}: ${parts.join(", ")}.\n`;
  }

  private keys(stats: StatsResult[]): string {
    if (stats.length === 0) return "";
    const rows = stats.slice(0, SHOWN_KEYS).map(({ key, count, last, min, max, mean, stdev }): Cell[] => {
      const net = this.newestWindows.get(key)?.netChange;
      return [key, count, last, min, max, mean, stdev, net === undefined ? null : `${signed(net)} ${arrow(net)}`];
    });
    const header = ["KEY", "PRICES", "LAST", "MIN", "MAX", "MEAN", "STDEV", `LAST ${this.window}`];
    const more = stats.length > SHOWN_KEYS ? `…and ${formatNumber(stats.length - SHOWN_KEYS)} more keys.\n` : "";
    return table(header, rows) + more;
  }
}
