// The build steps that tsc does not do: make the command executable, and copy the page's own files and the feeds.
import { chmodSync, cpSync } from "node:fs";

chmodSync(new URL("../dist/services/cli/main.js", import.meta.url), 0o755);

const filter = (path) => !/(\.ts|tsconfig\.json)$/.test(path);
for (const folder of ["services/dashboard/page", "shared/prices/feeds/known"]) {
  cpSync(new URL(`../${folder}`, import.meta.url), new URL(`../dist/${folder}`, import.meta.url), {
    recursive: true,
    filter,
  });
}
