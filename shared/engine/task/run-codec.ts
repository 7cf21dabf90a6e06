// Runs in a message on a link:
//
//   run = key:text count:uvarint constants:uvarint column*
//
// A column has `count` numbers, or only one if its bit in `constants` is set. See `DeltaColumn` for their form.
import type { ByteReader } from "../../bytes/byte-reader.js";
import type { ByteWriter } from "../../bytes/byte-writer.js";
import { DeltaColumn } from "../../bytes/delta-column.js";
import { type Columns, isConstant, type Rows, Run } from "../stage/runs.js";

/** Writes or reads the runs of one message. Each column goes on from where it ended in the run before. */
export class RunCodec {
  private readonly deltas: DeltaColumn[];

  constructor(columns: Columns<unknown>, version = columns.version) {
    this.deltas = columns.names.slice(0, columns.countsBefore?.[version]).map(() => new DeltaColumn());
  }

  write(writer: ByteWriter, key: string, { columns }: Rows, start: number, end: number): void {
    let constants = 0;
    for (let i = 0; i < columns.length; i++) if (isConstant(columns[i], start, end)) constants |= 1 << i;
    writer.text(key);
    writer.uvarint(end - start);
    writer.uvarint(constants);
    for (let i = 0; i < columns.length; i++) {
      this.deltas[i].write(writer, columns[i], start, constants & (1 << i) ? start + 1 : end);
    }
  }

  /** Puts the run in `rows`, from `start` on. */
  read(reader: ByteReader, rows: Rows, start: number): Run {
    const key = reader.text();
    const end = start + reader.uvarint();
    const constants = reader.uvarint();
    rows.reserve(end);
    for (let i = 0; i < this.deltas.length; i++) {
      const column = rows.columns[i];
      const written = constants & (1 << i) ? start + 1 : end;
      this.deltas[i].read(reader, column, start, written);
      for (let row = written, first = column[start]; row < end; row++) column[row] = first;
    }
    for (let i = this.deltas.length; i < rows.columns.length; i++) rows.columns[i].fill(0, start, end);
    return new Run(key, rows, start, end);
  }
}
