// Everything here sets text, never markup: keys and rejects are written by strangers.

export const linkTo = (key) => `#${new URLSearchParams({ key })}`;

/** Gives `parent` one child an item. It keeps those that it has, so that an update takes no focus or selection away. */
export function fill(parent, tag, items, update) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, index) =>
    update(parent.children[index] ?? parent.appendChild(document.createElement(tag)), item),
  );
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setKeyLink(parent, key) {
  fill(parent, "a", [key], (link) => {
    link.href = linkTo(key);
    link.title = key;
    setText(link, key);
  });
}

/** A cell is a text, `{ text, tone }`, or `{ key }` for a link to that key. */
export function fillTable(table, headings, rows) {
  if (!table.tBodies[0]) {
    if (headings.length > 0) fill(table.createTHead().insertRow(), "th", headings, setText);
    table.createTBody();
  }
  table.classList.toggle("empty", rows.length === 0);
  fill(table.tBodies[0], "tr", rows, (row, cells) => fill(row, "td", cells, fillCell));
}

function fillCell(element, cell) {
  if (cell.key !== undefined) return setKeyLink(element, cell.key);
  const text = cell.text ?? cell;
  setText(element, text);
  element.title = text.length > 16 ? text : "";
  element.className = cell.tone ?? "";
}
