import { shownReason } from "../../producer/files/counts.js";
import type { Reject } from "../../../shared/prices/events/event.js";
import type {
  CandleResult,
  FormingResult,
  GroupResult,
  RankingEntry,
  RankingResult,
  StatsResult,
  WindowResult,
} from "../../../shared/prices/messages/results.js";
import { printable } from "../../../shared/process/printable.js";
import type { PipelineSettings } from "../settings/pipeline-settings.js";
import { candleGrid } from "./candle-grid.js";
import { type Cell, formatNumber, signed, grid } from "./grid.js";
import { Spacing } from "./spacing.js";

const SHOWN_KEYS = 20;

export function arrow(netChange: number): string {
  return netChange > 0 ? "▲" : netChange < 0 ? "▼" : "=";
}

/** Collects results, and summarises them in about one screen of text. */
export class Summary {
  /** By key, for the first window spec. */
  readonly newestWindows = new Map<string, WindowResult>();
  readonly forming = new Map<string, FormingResult>();
  /** Sentences for the end. */
  readonly notes: string[] = [];
  private readonly stats = new Map<string, StatsResult>();
  private readonly rejects = new Map<string, number>();
  private readonly groups = new Map<string, GroupResult>();
  private readonly rankings = new Map<string, RankingEntry[]>();
  private windowCount = 0;
  private candleCount = 0;
  private readonly window: string;
  private readonly hasCandles: boolean;
  private readonly spacing: Spacing;

  constructor({ window: [spec], candles }: PipelineSettings) {
    this.window = spec.label;
    this.hasCandles = candles.length > 0;
    this.spacing = new Spacing(spec);
  }

  reads(name: string): boolean {
    return name !== "changes" && name !== "outliers";
  }

  take(name: string, json: string): void {
    if (name === "windows") {
      const result = JSON.parse(json) as WindowResult;
      this.windowCount++;
      if (result.window !== this.window) return;
      this.spacing.take(this.newestWindows.get(result.key), result);
      this.newestWindows.set(result.key, result);
    } else if (name === "candles") {
      if ((JSON.parse(json) as CandleResult).revision === 0) this.candleCount++;
    } else if (name === "forming") {
      const result = JSON.parse(json) as FormingResult;
      this.forming.set(result.key, result);
    } else if (name === "stats") {
      const result = JSON.parse(json) as StatsResult;
      this.stats.set(result.key, result);
    } else if (name === "groups") {
      const result = JSON.parse(json) as GroupResult;
      this.groups.set(result.group, result);
    } else if (name === "rankings") {
      const { ranking, top } = JSON.parse(json) as RankingResult;
      this.rankings.set(ranking, top);
    } else if (name === "rejects") {
      const reason = shownReason(JSON.parse(json) as Reject);
      this.rejects.set(reason, (this.rejects.get(reason) ?? 0) + 1);
    }
  }

  toString(): string {
    const stats = [...this.stats.values()].sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1));
    const keyRankings = stats.length > 1 ? this.rankingGrid({ gainers: "GAINERS", losers: "LOSERS" }) : "";
    const dayRankings = this.rankingGrid({ "day-gainers": "DAY'S GAINERS", "day-losers": "DAY'S LOSERS" });
    const pairs = stats.reduce((sum, { count }) => sum + Math.max(count - 1, 0), 0);
    const notes = [!this.hasCandles && this.spacing.advise(pairs), ...this.notes].flatMap((note) => note || []);
    const termRankings = this.rankingGrid({
      "shift-up": "RAISE THE PRICE",
      "shift-down": "LOWER THE PRICE",
      terms: "COMMONEST WORDS",
    });
    const parts = [
      this.headline(stats),
      this.keys(stats),
      candleGrid(stats.slice(0, SHOWN_KEYS).flatMap(({ key }) => this.forming.get(key) ?? [])),
      this.groupGrid(),
      this.measureGrid(),
      keyRankings,
      stats.length > 1 && dayRankings,
      termRankings,
      notes.map((note) => `${printable(note)}\n`).join(""),
    ];
    return parts.filter(Boolean).join("\n");
  }

  private headline(stats: StatsResult[]): string {
    const total = (field: "count" | "missing" | "outliers"): number => stats.reduce((sum, key) => sum + key[field], 0);
    const counted = (count: number, noun: string): string => `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
    const parts = [counted(this.windowCount, "window"), counted(total("outliers"), "outlier")];
    if (this.hasCandles) parts.splice(1, 0, counted(this.candleCount, "candle"));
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
    return grid(header, rows) + andMore(stats.length, "keys");
  }

  private groupGrid(): string {
    if (this.groups.size < 2) return "";
    const groups = [...this.groups.values()].sort((a, b) => b.count - a.count || (a.group === "*" ? -1 : 1));
    const rows = groups
      .slice(0, SHOWN_KEYS)
      .map(({ group, count, min, max, mean, stdev }): Cell[] => [
        group === "*" ? "(all)" : group,
        count,
        min,
        max,
        mean,
        stdev,
      ]);
    return grid(["GROUP", "PRICES", "MIN", "MAX", "MEAN", "STDEV"], rows) + andMore(groups.length, "groups");
  }

  private measureGrid(): string {
    const measures = Object.entries(this.groups.get("*")?.measures ?? {});
    const rows = measures.map(([name, { count, missing, min, max, mean, stdev }]): Cell[] => [
      name,
      count,
      missing,
      min,
      max,
      mean,
      stdev,
    ]);
    return rows.length > 0 ? grid(["MEASURE", "VALUES", "MISSING", "MIN", "MAX", "MEAN", "STDEV"], rows) : "";
  }

  /** Rankings side by side, under the given titles. */
  private rankingGrid(titles: Record<string, string>): string {
    const lists = Object.keys(titles).filter((ranking) => this.rankings.get(ranking)?.length);
    const length = Math.max(0, ...lists.map((ranking) => this.rankings.get(ranking)!.length));
    const rows = Array.from({ length }, (_, place) =>
      lists.flatMap((ranking): Cell[] => {
        const entry = this.rankings.get(ranking)![place];
        return entry ? [entry.key, ranking === "terms" ? entry.value : percent(entry.value)] : ["", ""];
      }),
    );
    return length > 0
      ? grid(
          lists.flatMap((ranking) => [titles[ranking], ""]),
          rows,
          (column) => column % 2 === 0,
        )
      : "";
  }
}

function percent(share: number): string {
  return `${signed(Number((share * 100).toPrecision(3)))}%`;
}

function andMore(count: number, noun: string): string {
  return count > SHOWN_KEYS ? `…and ${formatNumber(count - SHOWN_KEYS)} more ${noun}.\n` : "";
}
