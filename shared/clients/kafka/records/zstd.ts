import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const PACKAGE = "@bokuweb/zstd-wasm";
const require = createRequire(import.meta.url);

/** What we use of the package's Emscripten module, and of a global that Node's types lack. */
interface Emscripten {
  calledRun?: boolean;
  init(): void;
  instantiateWasm?(imports: object, onInstance: (instance: object) => void): void;
}
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => object;
};

export const zstd = require(PACKAGE) as {
  compress(bytes: Buffer, level: number): Uint8Array;
  decompress(bytes: Buffer, options: { defaultHeapSize: number }): Uint8Array;
};

/** The package's own `init` is async. Batches are read synchronously, and a top-level await would stop `require`. */
function initAtOnce(): void {
  const folder = dirname(require.resolve(PACKAGE));
  const { Module } = require(join(folder, "module.js")) as { Module: Emscripten };
  Module.instantiateWasm = (imports, onInstance) =>
    onInstance(new WebAssembly.Instance(new WebAssembly.Module(readFileSync(join(folder, "zstd.wasm"))), imports));
  if (!Module.calledRun) Module.init();
  // A second `init` corrupts the package's memory, and the user's program may call it too.
  Module.init = () => {};
}

initAtOnce();
