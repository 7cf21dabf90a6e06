import { get, repeat } from "./api.js";
import { watchKey } from "./key-panel.js";
import { watchOverview } from "./overview.js";
import { chosenKey, watchSearch } from "./search.js";
import { fill, setText } from "./table.js";

const REFRESH_MS = 2000;

const specs = document.getElementById("spec");
let pipeline;

function showChosen() {
  if (pipeline) watchKey(chosenKey(), specs.value, pipeline);
}

/** Asked again and again, since another pipeline may take over the address. */
async function refreshPipeline() {
  const current = await get("pipeline");
  if (JSON.stringify(current) === JSON.stringify(pipeline)) return;
  pipeline = current;
  setText(document.getElementById("prefix"), pipeline.prefix);
  fill(specs, "option", pipeline.windows, setText);
  showChosen();
}

// The token is in a cookie by now, and should not be bookmarked or passed on with a link.
history.replaceState(null, "", location.pathname + location.hash);
addEventListener("hashchange", () => {
  showChosen();
  document.getElementById("chart-card").scrollIntoView({ block: "nearest" });
});
specs.addEventListener("change", showChosen);
repeat("pipeline", REFRESH_MS, refreshPipeline);
watchSearch();
watchOverview();
