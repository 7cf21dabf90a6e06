// What tsc leaves undone.
import { chmodSync, cpSync } from "node:fs";

chmodSync(new URL("../dist/services/cli/main.js", import.meta.url), 0o755);

const page = "services/dashboard/page";
cpSync(new URL(`../${page}`, import.meta.url), new URL(`../dist/${page}`, import.meta.url), { recursive: true });
