// All that `import … from "pricestream"` gives.
export { StatCounter, type Statistics } from "./exact/stat-counter.js";
export type { Handle } from "./library/handle.js";
export { Pipeline } from "./library/pipeline.js";
export type { Running, StartOptions, TlsOptions } from "./library/running.js";
export type { KeyedStream, Stream } from "./library/stream.js";
export type { TestDriver } from "./library/test-driver.js";
export type * from "./library/types.js";
