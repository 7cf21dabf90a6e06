import type { Pipeline } from "./answers.js";
import { get, repeat } from "./api.js";
import { watchKey } from "./key-panel.js";
import { watchOverview } from "./overview.js";
import { chosenKey, watchSearch } from "./search.js";
import { byId, fill, setText } from "./table.js";

const REFRESH_MS = 2000;

const specs = byId("spec") as HTMLSelectElement;
let pipeline: Pipeline | undefined;

function showChosen(): void {
  if (pipeline) watchKey(chosenKey(), specs.value, pipeline);
}

/** Runs repeatedly, because another pipeline may be started at the same address. */
async function refreshPipeline(): Promise<void> {
  const current = await get("pipeline");
  if (JSON.stringify(current) === JSON.stringify(pipeline)) return;
  pipeline = current;
  setText(byId("prefix"), pipeline.prefix);
  fill(specs, "option", pipeline.windows, setText);
  showChosen();
}

// The token is in a cookie by now, and should not be bookmarked or passed on with a link.
history.replaceState(null, "", location.pathname + location.hash);
addEventListener("hashchange", () => {
  showChosen();
  byId("chart-card").scrollIntoView({ block: "nearest" });
});
specs.addEventListener("change", showChosen);
void repeat("pipeline", REFRESH_MS, refreshPipeline);
watchSearch();
watchOverview();
