import { quoted, Refusal } from "../../../../shared/prices/events/refusal.js";
import { NONE } from "../columns/columns.js";
import { isValue } from "../columns/find-header.js";
import { type Entries, OrdinaryRows, type TabularRows } from "../fast/ordinary-rows.js";
import { MAX_FOOTER_ROWS } from "../limits.js";
import type { Entry, Reading, TabularPlan, TabularRow } from "./entry.js";

const TOTAL = /^(?:(?:grand |sub-?)?totals?|sum|average|mean|summe|gesamt|totale|totaal|итого|合计|合計|总计|平均):?$/i;
const MAX_FOOTER_CELLS = 2;

/** Turns the rows below a header into entries, and leaves out totals, repeated headers and a footer. */
export class TabularBody {
  private entries: Entries = [];
  /** Rows that are a footer if no data follows them. */
  private held: Entry[] = [];
  private hasData = false;
  private afterGap = false;
  private saidTotal = false;
  private readonly timeAt: number;

  constructor(
    private readonly plan: TabularPlan,
    private readonly reading: Reading,
    private readonly ragged: boolean,
  ) {
    this.timeAt = plan.columns.date === NONE ? plan.columns.time : plan.columns.date;
  }

  take(rows: TabularRows): Entries {
    for (const row of rows) {
      if (row instanceof OrdinaryRows) this.addOrdinary(row);
      else this.row(row);
    }
    return this.entries.splice(0);
  }

  end(): Entry[] {
    if (this.held.length === 0) return [];
    const { name, options, onWaiting } = this.reading;
    options.say(
      `${name}:${this.held[0].line}: the rows from here on are taken for a footer: ${quoted(this.held[0].raw)}.`,
    );
    // If the file grows and more data follows, these rows will turn out to be bad rows.
    return onWaiting ? [] : this.held.map((entry) => ({ ...entry, content: null }));
  }

  private row({ line, raw, cells, typed }: TabularRow): void {
    const isEmpty = !(cells instanceof Refusal) && cells.every((cell) => cell === "");
    if (line <= this.plan.headLine && !isEmpty) return;
    if (isEmpty) {
      this.afterGap = true;
      return this.add({ line, raw, content: null }, this.held.length > 0);
    }
    if (cells instanceof Refusal) return this.add({ line, raw, content: cells }, false);

    const misfit = this.misfit(cells);
    const content = misfit ?? { columns: this.plan.columns, cells: typed ?? cells };
    const isDated = this.timeAt !== NONE && /\d/.test(cells[this.timeAt] ?? "");
    if (!isDated && this.isHeaderOrTotal(cells, line))
      return this.add({ line, raw, content: null }, this.held.length > 0);
    const mayBeFooter = this.hasData && this.mayBeFooter(cells, misfit !== undefined, isDated);
    if (!mayBeFooter) [this.hasData, this.afterGap] = [true, false];
    this.add({ line, raw, content }, mayBeFooter);
  }

  private addOrdinary(rows: OrdinaryRows): void {
    [this.hasData, this.afterGap] = [true, false];
    this.entries.push(...this.held.splice(0), rows);
  }

  private add(entry: Entry, mayBeFooter: boolean): void {
    if (mayBeFooter && (this.held.length < MAX_FOOTER_ROWS || (entry.content === null && this.held.length < 1000))) {
      return void this.held.push(entry);
    }
    if (this.held.length > 0) this.entries.push(...this.held.splice(0));
    this.entries.push(entry);
  }

  private misfit(cells: readonly string[]): Refusal | undefined {
    const {
      columns: { names },
      usualWidth,
      leastWidth,
      hasHeader,
    } = this.plan;
    if (cells.length === names.length || (this.ragged && (hasHeader || cells.length < names.length))) return undefined;
    if (hasHeader && cells.length < names.length && cells.length >= leastWidth && cells.some(isValue)) return undefined;
    const excess = cells.length > names.length ? cells.slice(names.length) : names.slice(cells.length);
    if ((cells.length === usualWidth || cells.length < names.length) && excess.every((cell) => cell === ""))
      return undefined;
    const detail = `the row has ${cells.length} cells, and ${hasHeader ? "the header" : "the others"} ${names.length}`;
    return new Refusal("invalid-json", detail);
  }

  private isHeaderOrTotal(cells: readonly string[], line: number): boolean {
    if (this.plan.columns.names.every((name, at) => name === cells[at])) return true;
    if (this.timeAt === NONE || !TOTAL.test(cells.find(Boolean)!)) return false;
    if (!this.saidTotal)
      this.reading.options.say(`${this.reading.name}:${line}: totals, such as this row, are left out.`);
    return (this.saidTotal = true);
  }

  private mayBeFooter(cells: readonly string[], isMisfit: boolean, isDated: boolean): boolean {
    if (this.timeAt === NONE && !isMisfit) return TOTAL.test(cells[0]);
    if (isDated && !isMisfit && cells[this.plan.columns.series[0].price]) return false;
    const filled = cells.filter(Boolean);
    if (filled.length > MAX_FOOTER_CELLS && !isMisfit) return false;
    return (
      !filled.some(isValue) ||
      (this.afterGap &&
        !isDated &&
        filled.length <= MAX_FOOTER_CELLS &&
        !isValue(filled[0]) &&
        (isMisfit || this.ragged || filled[0].endsWith(":"))) ||
      (isMisfit && this.afterGap && !isValue(filled[0]) && filled.length <= MAX_FOOTER_CELLS)
    );
  }
}
