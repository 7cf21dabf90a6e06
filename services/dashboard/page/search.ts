import { get, repeat, report } from "./api.js";
import { byId, fill, linkTo, setKeyLink, setText } from "./table.js";

const SHOWN_KEYS = 10;
const REFRESH_MS = 2000;
const TYPING_PAUSE_MS = 150;

const form = byId("search");
const input = form.querySelector("input")!;
const list = byId("matches");

export const chosenKey = (): string | null => new URLSearchParams(location.hash.slice(1)).get("key");

function markChosen(): void {
  for (const link of list.querySelectorAll("a")) link.ariaCurrent = String(link.textContent === chosenKey());
}

async function search(): Promise<string[]> {
  const prefix = input.value;
  const { keys, more } = await get("keys", { prefix, limit: String(SHOWN_KEYS) });
  if (prefix !== input.value) return [];
  fill(list, "li", keys, setKeyLink);
  const none = prefix ? "No key starts with that. Case matters." : "";
  setText(byId("matches-note"), more ? "Type to find others." : keys.length > 0 ? "" : none);
  if (!chosenKey() && keys.length > 0) location.replace(linkTo(keys[0]));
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
  // Refresh only while the search box is empty, because a search for a rare prefix scans every key in Redis.
  void repeat("keys", REFRESH_MS, () => (input.value ? undefined : search()));
}
