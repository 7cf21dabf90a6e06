// Everything here sets text, never markup: keys and rejects come from untrusted input.
import { linkTo } from "./address.js";

/** Plain text, text with a CSS class for its colour, or a link to a key. */
type Cell = string | { text: string; tone: string } | { key: string };

/** For the ids in index.html, which always exist. */
export const byId = (id: string): HTMLElement => document.getElementById(id)!;
export const tableById = (id: string): HTMLTableElement => byId(id) as HTMLTableElement;

export const colour = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Gives `parent` one child per item. Existing children are reused, so that the user keeps focus and selection. */
export function fill<Tag extends keyof HTMLElementTagNameMap, Item>(
  parent: Element,
  tag: Tag,
  items: readonly Item[],
  update: (child: HTMLElementTagNameMap[Tag], item: Item) => void,
): void {
  while (parent.children.length > items.length) parent.lastElementChild!.remove();
  items.forEach((item, index) => {
    const child = parent.children[index] ?? parent.appendChild(document.createElement(tag));
    update(child as HTMLElementTagNameMap[Tag], item);
  });
}

export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function setKeyLink(parent: Element, key: string): void {
  fill(parent, "a", [key], (link) => {
    link.href = linkTo(key);
    setText(link, key);
  });
}

export function fillTable(table: HTMLTableElement, headings: string[], rows: Cell[][]): void {
  if (!table.tBodies[0]) {
    if (headings.length > 0) fill(table.createTHead().insertRow(), "th", headings, setText);
    table.createTBody();
  }
  table.classList.toggle("empty", rows.length === 0);
  fill(table.tBodies[0], "tr", rows, (row, cells) => fill(row, "td", cells, fillCell));
}

function fillCell(element: HTMLElement, cell: Cell): void {
  if (typeof cell !== "string" && "key" in cell) return setKeyLink(element, cell.key);
  const { text, tone } = typeof cell === "string" ? { text: cell, tone: "" } : cell;
  setText(element, text);
  element.title = text.length > 16 ? text : "";
  element.className = tone;
}
