import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const PACKAGE = "@bokuweb/zstd-wasm";
const require = createRequire(import.meta.url);

export const zstd = require(PACKAGE) as {
  init(): Promise<void>;
  compress(bytes: Buffer, level: number): Uint8Array;
  decompress(bytes: Buffer, options: { defaultHeapSize: number }): Uint8Array;
};

/** A second `init` corrupts the package's memory, and the user's program may call it too, before or after ours. */
function allowOneInit(): void {
  const { Module } = require(join(dirname(require.resolve(PACKAGE)), "module.js")) as {
    Module: { calledRun?: boolean; init: (wasm: Buffer) => void };
  };
  const { init } = Module;
  let hasStarted = false;
  Module.init = (wasm) => {
    if (!hasStarted && !Module.calledRun) init(wasm);
    hasStarted = true;
  };
}

allowOneInit();
// WebAssembly is loaded up front, because it loads asynchronously and batches are read synchronously.
await zstd.init();
