import { Refusal } from "../../../../shared/prices/events/refusal.js";
import { commonest, headerScore, isValue } from "../columns/find-header.js";
import { HEAD_ROWS } from "../limits.js";
import { DELIMITERS, type InputOptions } from "../options.js";
import { peek } from "../sources/source.js";
import type { Line } from "../text/lines.js";
import { CsvSplitter, splitCells } from "./csv.js";
import type { Entry, Reading, TabularRow } from "./entry.js";
import { isHeadEnough, readTabular } from "./tabular.js";

const DECLARATION = /^"?sep=(.)"?[,;\t ]*$/i;

/** Reads CSV, TSV and similar files. For a `live` input, it waits only for the rows needed to find the columns. */
export async function* readDelimited(
  batches: AsyncIterable<Line[]>,
  reading: Reading,
  live: boolean,
): AsyncGenerator<Entry[], void> {
  const { name, options, facts, onWaiting } = reading;
  const { head, all } = await peek(batches, (seen) => {
    const lines = seen.flat();
    const delimiter = chooseDelimiter(lines, options);
    return (
      isHeadEnough(new CsvSplitter(delimiter).split(lines.slice(0, HEAD_ROWS)), options, live) ||
      lines.length >= HEAD_ROWS
    );
  });
  const delimiter = chooseDelimiter(head.flat(), options);
  facts.push(`${Object.entries(DELIMITERS).find(([, char]) => char === delimiter)?.[0] ?? delimiter}-separated`);

  async function* rows(): AsyncGenerator<TabularRow[]> {
    const splitter = new CsvSplitter(delimiter);
    for await (const lines of all) {
      yield splitter.split(lines[0].number === 1 && DECLARATION.test(lines[0].text) ? lines.slice(1) : lines);
    }
    if (!onWaiting) yield splitter.end();
    else if (splitter.unfinished)
      options.say(`${name}:${splitter.unfinished.number}: the row waits for its closing quote.`);
  }
  yield* readTabular(rows(), reading, { live, pointIsUsual: delimiter !== ";" });
}

/**
 * Picks the delimiter that gives the best header. In a tie, it picks the one that gives the most rows of equal width,
 * and prefers rows that hold a number or a date.
 */
function chooseDelimiter(lines: readonly Line[], options: InputOptions): string {
  const known = options.delimiter ?? DECLARATION.exec(lines[0]?.text ?? "")?.[1];
  if (known !== undefined) return known;
  const texts = lines.slice(0, HEAD_ROWS).map(({ text }) => text);
  const candidates = Object.values(DELIMITERS).map((delimiter) => {
    const split = texts.filter((text) => text.includes(delimiter)).map((text) => splitCells(text, delimiter));
    const rows = split.filter((cells): cells is string[] => !(cells instanceof Refusal) && cells.length > 1);
    const width = commonest(rows.map((cells) => cells.length));
    const header = Math.max(0, ...rows.map((cells) => headerScore(cells, options)));
    const even = rows.filter((cells) => cells.length === width);
    return { delimiter, header, rows: even.some((cells) => cells.some(isValue)) ? even.length : even.length / 2 };
  });
  const [best] = candidates.sort((a, b) => b.header - a.header || b.rows - a.rows);
  return best.rows === 0 ? DELIMITERS.comma : best.delimiter;
}
