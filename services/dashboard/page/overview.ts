// The panels about the whole pipeline.
import type { Answers, Group, Health, Listing, Ranking, Reject } from "./answers.js";
import { get, type Query, repeat } from "./api.js";
import { moment } from "./clock.js";
import { count, duration, percent, price, rounded, signed, tone, volume } from "./format.js";
import { reportHealth } from "./status.js";
import { byId, fill, fillTable, setText, tableById } from "./table.js";

const REFRESH_MS = 2000;
const HEALTH_MS = 1000;
/** A `family` is shown only if the pipeline has something for it. Gains on the day need a previous close. */
const RANKINGS = [
  { name: "day-gainers", title: "Day's gainers", format: percent, family: "day" },
  { name: "day-losers", title: "Day's losers", format: percent, family: "day" },
  { name: "day-active", title: "Day's volume", format: volume, family: "day-volume" },
  { name: "active", title: "Most prices", format: count },
  { name: "gainers", title: "Gainers", format: percent },
  { name: "losers", title: "Losers", format: percent },
  { name: "movers", title: "Movers", format: signed },
  { name: "terms", title: "Terms", format: count, family: "terms" },
  { name: "shift-up", title: "Terms at higher prices", format: percent, family: "terms" },
  { name: "shift-down", title: "Terms at lower prices", format: percent, family: "terms" },
];

function showRankings(results: Ranking[]): void {
  const rankings = RANKINGS.map((each) => ({
    ...each,
    top: results.find(({ ranking }) => ranking === each.name)?.top ?? [],
  }));
  const filled = new Set(rankings.filter(({ top }) => top.length > 0).map(({ family }) => family));
  const shown = rankings.filter(({ family }) => !family || filled.has(family));
  fill(byId("rankings"), "section", shown, (section, { title, format, family, top }) => {
    if (!section.firstChild) section.append(document.createElement("h2"), document.createElement("table"));
    const [heading, table] = [section.querySelector("h2")!, section.querySelector("table")!];
    setText(heading, title);
    table.dataset.empty = "None.";
    const rows = top.map(({ key, value }) => [
      family === "terms" ? key : { key },
      { text: format(value), tone: format === count || format === volume ? "" : tone(value) },
    ]);
    fillTable(table, [], rows);
  });
}

function showGroups({ items: groups, more }: Listing<Group>): void {
  setText(byId("groups-cut"), more ? `the ${groups.length} with the most prices` : "");
  const rows = groups.map((each) => [
    each.group === "*" ? "All keys" : each.group,
    count(each.count),
    ...[each.mean, each.stdev].map(rounded),
    ...[each.min, each.max].map(price),
    ...[each.ups, each.downs, each.outliers].map(count),
  ]);
  fillTable(
    tableById("groups"),
    ["Group", "Prices", "Mean", "Deviation", "Lowest", "Highest", "Ups", "Downs", "Outliers"],
    rows,
  );
}

function showStages(stages: Health["stages"]): void {
  const rows = stages.map(({ stage, running, lag, lagSeconds }) => [
    stage,
    running ? duration(lagSeconds) : { text: "down", tone: "down" },
    count(lag),
  ]);
  fillTable(tableById("lag"), ["Stage", "Behind", "Offsets"], rows);
}

function showRejects({ items: rejects, more }: Listing<Reject>): void {
  setText(byId("rejects-cut"), more ? `only the newest ${rejects.length}` : "");
  const rows = rejects.map(({ time, reason, detail, raw, source }) => [
    moment(time),
    ...[reason, detail, raw, source].map(String),
  ]);
  fillTable(tableById("rejects"), ["Time", "Reason", "Detail", "Input", "Source"], rows);
}

function watch<Path extends keyof Answers>(path: Path, show: (answer: Answers[Path]) => void, query?: Query): void {
  void repeat(path, REFRESH_MS, async () => show(await get(path, query)));
}

export function watchOverview(): void {
  showRankings([]);
  for (const show of [showGroups, showRejects]) show({ items: [], more: false });
  watch("rankings", showRankings);
  watch("groups", showGroups, { limit: 20 });
  watch("rejects", showRejects, { limit: 8 });
}

/** The page needs the views only for candles. */
export function watchHealth(hasCandles: () => boolean): void {
  showStages([]);
  void repeat("health", HEALTH_MS, async () => {
    const { quietSeconds, stages } = await get("health");
    showStages(stages);
    reportHealth({ quietSeconds, stages: stages.filter(({ stage }) => stage !== "views" || hasCandles()) });
  });
}
