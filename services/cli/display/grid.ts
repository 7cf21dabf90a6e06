import stringWidth from "string-width";
import { printable } from "../../../shared/process/printable.js";

const MAX_CELL_CHARACTERS = 40;

export type Cell = string | number | null;

export function formatNumber(value: number | null): string {
  if (value === null) return "-";
  if (value !== 0 && (Math.abs(value) < 1e-9 || Math.abs(value) >= 1e15)) return value.toExponential(4);
  return value.toLocaleString(
    "en-US",
    Math.abs(value) < 1e5 ? { maximumSignificantDigits: 7 } : { maximumFractionDigits: 2 },
  );
}

export function signed(value: number): string {
  return (value > 0 ? "+" : "") + formatNumber(value);
}

export function grid(header: string[], rows: Cell[][], alignsLeft = (column: number): boolean => column === 0): string {
  const lines = [header, ...rows].map((row) =>
    row.map((cell) => (typeof cell === "string" ? fit(cell) : formatNumber(cell))),
  );
  const widths = header.map((_, column) => Math.max(...lines.map((cells) => stringWidth(cells[column]))));
  const pad = (cell: string, column: number): string => {
    const space = " ".repeat(widths[column] - stringWidth(cell));
    return alignsLeft(column) ? cell + space : space + cell;
  };
  return lines.map((cells) => `${cells.map(pad).join("  ").trimEnd()}\n`).join("");
}

function fit(text: string): string {
  const characters = [...printable(text)];
  return characters.length <= MAX_CELL_CHARACTERS
    ? characters.join("")
    : `${characters.slice(0, MAX_CELL_CHARACTERS - 1).join("")}…`;
}
