// The build steps that tsc does not do: make the command executable, and copy the page's HTML, styles and icon.
import { chmodSync, cpSync } from "node:fs";

chmodSync(new URL("../dist/services/cli/main.js", import.meta.url), 0o755);

const page = "services/dashboard/page";
const filter = (path) => !/(\.ts|tsconfig\.json)$/.test(path);
cpSync(new URL(`../${page}`, import.meta.url), new URL(`../dist/${page}`, import.meta.url), {
  recursive: true,
  filter,
});
