// The panels about the whole pipeline.
import type { Answers, Group, Ranking, Reject, StageLag } from "./answers.js";
import { get, type Query, repeat } from "./api.js";
import { count, moment, percent, price, rounded, signed, tone } from "./format.js";
import { byId, fill, fillTable, setText, tableById } from "./table.js";

const REFRESH_MS = 2000;
const RANKINGS = [
  { name: "active", title: "Most prices", format: count },
  { name: "gainers", title: "Gainers", format: percent },
  { name: "losers", title: "Losers", format: percent },
  { name: "movers", title: "Movers", format: signed },
  { name: "terms", title: "Terms", format: count, ofTerms: true },
  { name: "shift-up", title: "Terms at higher prices", format: percent, ofTerms: true },
  { name: "shift-down", title: "Terms at lower prices", format: percent, ofTerms: true },
];

function showRankings(results: Ranking[]): void {
  const rankings = RANKINGS.map((each) => ({
    ...each,
    top: results.find(({ ranking }) => ranking === each.name)?.top ?? [],
  }));
  // Most events have no text, so hide the term rankings until there are terms.
  const hasTerms = rankings.some(({ ofTerms, top }) => ofTerms && top.length > 0);
  const shown = rankings.filter(({ ofTerms }) => hasTerms || !ofTerms);
  fill(byId("rankings"), "section", shown, (section, { title, format, ofTerms, top }) => {
    if (!section.firstChild) section.append(document.createElement("h2"), document.createElement("table"));
    const [heading, table] = [section.querySelector("h2")!, section.querySelector("table")!];
    setText(heading, title);
    table.dataset.empty = "None.";
    const rows = top.map(({ key, value }) => [
      ofTerms ? key : { key },
      { text: format(value), tone: format === count ? "" : tone(value) },
    ]);
    fillTable(table, [], rows);
  });
}

function showGroups(groups: Group[]): void {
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

function showLag(stages: StageLag[]): void {
  fillTable(
    tableById("lag"),
    ["Stage", "Offsets behind"],
    stages.map(({ stage, lag }) => [stage, count(lag)]),
  );
}

function showRejects(rejects: Reject[]): void {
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
  for (const show of [showGroups, showLag, showRejects]) show([]);
  watch("rankings", showRankings);
  watch("groups", showGroups, { limit: "20" });
  watch("lag", showLag);
  watch("rejects", showRejects, { limit: "8" });
}
