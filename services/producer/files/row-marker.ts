import { cleaningFields, createMarker, type Marker } from "../../../shared/prices/events/cleaning.js";
import { type Marking, MARKING_NAMES } from "../../../shared/prices/events/marks.js";
import { flaggedColumn } from "./columns/by-name.js";
import { type Columns, NONE } from "./columns/columns.js";
import type { Cells } from "./formats/entry.js";
import type { InputOptions } from "./options.js";

export const MARKING_COLUMNS: readonly string[] = Object.values(MARKING_NAMES);

/** Applies the flags that clean a feed to the rows of one input. */
export class RowMarker {
  private readonly marker: Marker;
  private readonly flags: readonly string[];
  private readonly found = new WeakMap<Columns, (readonly [name: string, at: number])[]>();

  constructor(options: InputOptions) {
    this.marker = createMarker(options);
    this.flags = [...cleaningFields(options), ...MARKING_COLUMNS];
  }

  /** Null for a row that is to be ignored. */
  mark({ columns, cells }: Cells): Marking | null {
    return this.marker(Object.fromEntries(this.columnsIn(columns).map(([name, at]) => [name, cells[at]])));
  }

  /** The columns that `mark` reads, by the names that it knows them by. */
  columnsIn(columns: Columns): (readonly [name: string, at: number])[] {
    let found = this.found.get(columns);
    if (!found) {
      found = this.flags
        .map((flag) => [flag, flaggedColumn(columns.names, flag)] as const)
        .filter(([, at]) => at !== NONE);
      this.found.set(columns, found);
    }
    return found;
  }
}
