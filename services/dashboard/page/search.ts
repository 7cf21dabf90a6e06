import { chosen, linkTo } from "./address.js";
import { get, repeat } from "./api.js";
import { report } from "./status.js";
import { byId, fill, setKeyLink, setText } from "./table.js";

const SHOWN_KEYS = 10;
const REFRESH_MS = 2000;
const TYPING_PAUSE_MS = 150;

const form = byId("search");
const input = form.querySelector("input")!;
const list = byId("matches");

function markChosen(): void {
  for (const link of list.querySelectorAll("a")) link.ariaCurrent = String(link.textContent === chosen("key"));
}

async function search(): Promise<string[]> {
  const text = input.value;
  const { keys, more } = await get("keys", { contains: text.trim(), limit: SHOWN_KEYS });
  if (text !== input.value) return [];
  fill(list, "li", keys, setKeyLink);
  const none = text ? "No key contains that." : "";
  setText(
    byId("matches-note"),
    more ? "Not all keys are shown. Type more to find others." : keys.length > 0 ? "" : none,
  );
  if (!chosen("key") && keys.length > 0) location.replace(linkTo(keys[0], chosen("interval")));
  markChosen();
  return keys;
}

async function searchNow(): Promise<string[]> {
  try {
    return await search();
  } catch (error) {
    report("keys", (error as Error).message);
    return [];
  }
}

async function chooseFirstMatch(): Promise<void> {
  const [first] = await searchNow();
  if (first) location.hash = linkTo(first);
}

export function watchSearch(): void {
  let typing: number | undefined;
  input.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => void searchNow(), TYPING_PAUSE_MS);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void chooseFirstMatch();
  });
  addEventListener("hashchange", markChosen);
  // Refresh only while the search box is empty, because a search scans every key in Redis.
  void repeat("keys", REFRESH_MS, () => (input.value ? undefined : search()));
}
