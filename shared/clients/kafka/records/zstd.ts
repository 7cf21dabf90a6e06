import { createRequire } from "node:module";
import { dirname } from "node:path";

const PACKAGE = "@bokuweb/zstd-wasm";
const require = createRequire(import.meta.url);

interface Zstd {
  init(): Promise<void>;
  compress(bytes: Buffer, level: number): Uint8Array;
  decompress(bytes: Buffer, options: { defaultHeapSize: number }): Uint8Array;
}

function takeFromCache(): NodeJS.Dict<NodeJS.Module> {
  const folder = dirname(require.resolve(PACKAGE));
  const modules = Object.entries(require.cache).filter(([path]) => path.startsWith(folder));
  for (const [path] of modules) delete require.cache[path];
  return Object.fromEntries(modules);
}

/** A second `init` corrupts the package's memory. The user's program may use the package too, so we share nothing. */
function loadOwnCopy(): Zstd {
  const shared = takeFromCache();
  const own = require(PACKAGE) as Zstd;
  takeFromCache();
  Object.assign(require.cache, shared);
  return own;
}

export const zstd = loadOwnCopy();
// WebAssembly is loaded up front, because it loads asynchronously and batches are read synchronously.
await zstd.init();
