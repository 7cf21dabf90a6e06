import { Failure } from "../../shared/errors/errors.js";
import type { Layout } from "../../shared/events/event.js";
import { fieldName, findSpelling, layoutFields } from "../../shared/events/fields.js";
import { quoted } from "../../shared/events/refusal.js";

export function noSuchColumn(name: string, part: string, names: readonly string[], wanted?: string): Failure {
  const shown = names.slice(0, 20).map(quoted).join(", ") + (names.length > 20 ? ", …" : "");
  const column = wanted === undefined ? `${part} column` : `column ${quoted(wanted)}`;
  return new Failure(`${name} has no ${column}, only ${shown}: name the right one with --${part}-field`);
}

/** Fails on a header whose rows could only be misread, and says what it makes do without. */
export function checkHeader(name: string, names: readonly string[], layout: Layout, say: (line: string) => void): void {
  const fields = layoutFields(layout);
  for (const part of ["price", "key", "time"] as const) {
    const named = layout[`${part}Field`];
    if (findSpelling(names, fields[part]) !== undefined) continue;
    if (part === "price" || named !== undefined) throw noSuchColumn(name, part, names, named);
  }

  const { key, price, time, volume, text, group, measures } = fields;
  for (const wanted of [key, price, time, volume, text, group, ...measures]) {
    const column = findSpelling(names, wanted);
    if (column !== undefined && names.indexOf(column) !== names.lastIndexOf(column)) {
      throw new Failure(`${name} has more than one column ${quoted(column)}: rename all but one`);
    }
  }

  for (const named of [layout.volumeField, layout.textField, layout.groupField, ...layout.measure]) {
    if (named !== undefined && findSpelling(names, [fieldName(named)]) === undefined) {
      say(`${name} has no column ${quoted(named)}, so its rows go without.`);
    }
  }
}
