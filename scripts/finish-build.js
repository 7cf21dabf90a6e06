// What tsc leaves undone.
import { chmodSync } from "node:fs";

chmodSync(new URL("../dist/services/cli/main.js", import.meta.url), 0o755);
