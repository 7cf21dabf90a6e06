import { get, repeat, report } from "./api.js";
import { fill, linkTo, setKeyLink, setText } from "./table.js";

const SHOWN_KEYS = 10;
const REFRESH_MS = 2000;
const TYPING_PAUSE_MS = 150;

const form = document.getElementById("search");
const input = form.querySelector("input");
const list = document.getElementById("matches");

export const chosenKey = () => new URLSearchParams(location.hash.slice(1)).get("key");

function markChosen() {
  for (const link of list.querySelectorAll("a")) link.ariaCurrent = String(link.textContent === chosenKey());
}

async function search() {
  const prefix = input.value;
  const { keys, more } = await get("keys", { prefix, limit: SHOWN_KEYS });
  if (prefix !== input.value) return [];
  fill(list, "li", keys, setKeyLink);
  const none = prefix ? "No key starts with that. Case matters." : "";
  setText(document.getElementById("matches-note"), more ? "Type to find others." : keys.length > 0 ? "" : none);
  if (!chosenKey() && keys.length > 0) location.replace(linkTo(keys[0]));
  markChosen();
  return keys;
}

export function watchSearch() {
  const searchNow = () => search().catch((error) => report("keys", error.message));
  let typing;
  input.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(searchNow, TYPING_PAUSE_MS);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const [first] = (await searchNow()) ?? [];
    if (first) location.hash = linkTo(first);
  });
  addEventListener("hashchange", markChosen);
  // A search for a rare prefix walks every key in Redis, so only typing starts one.
  repeat("keys", REFRESH_MS, () => (input.value ? undefined : search()));
}
