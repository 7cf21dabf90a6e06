// Decodes Parquet a row group at a time. `parquet.ts` starts this thread, and gives it the bytes that it asks for.
import { once } from "node:events";
import { createRequire } from "node:module";
import { parentPort, workerData } from "node:worker_threads";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import {
  type AsyncBuffer,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
} from "hyparquet";
import { decompress } from "../../../../shared/clients/kafka/records/compression.js";
import { MAX_GROUP_BYTES } from "../limits.js";
import { PARSERS, takeOverConversion } from "./parquet-values.js";

/** The thread sends each request when the one before it has been answered. Only `bytes` needs more than an empty answer. */
export type Request =
  | { readonly kind: "bytes"; readonly start: number; readonly end: number }
  | { readonly kind: "group"; readonly values: number; readonly bytes: number }
  | { readonly kind: "rows"; readonly names: string[]; readonly columns: unknown[][] }
  | { readonly kind: "end" };

const BATCH_ROWS = 2048;
const KAFKA_ZSTD = 4;
const require = createRequire(import.meta.url);

/** Snappy is built into hyparquet. */
const COMPRESSORS: Compressors = {
  GZIP: (bytes) => gunzipSync(bytes, { maxOutputLength: MAX_GROUP_BYTES }),
  BROTLI: (bytes) => brotliDecompressSync(bytes, { maxOutputLength: MAX_GROUP_BYTES }),
  ZSTD: (bytes) => decompress(KAFKA_ZSTD, Buffer.from(bytes)),
  LZ4_RAW(bytes, length) {
    const size = Buffer.alloc(4);
    size.writeUInt32LE(Math.min(length, MAX_GROUP_BYTES));
    return (require("lz4-napi") as typeof import("lz4-napi")).uncompressSync(Buffer.concat([size, bytes]));
  },
};

let lastAnswer: Promise<unknown[]> = Promise.resolve([]);
function ask(request: Request): Promise<unknown[]> {
  return (lastAnswer = lastAnswer.then(() => {
    parentPort!.postMessage(request);
    return once(parentPort!, "message");
  }));
}

const file: AsyncBuffer = {
  byteLength: workerData as number,
  slice: async (start, end = file.byteLength) => (await ask({ kind: "bytes", start, end }))[0] as ArrayBuffer,
};

/** Columns take far less memory than an object for each row. */
async function readGroup(metadata: FileMetaData, rowStart: number, rowEnd: number): Promise<Map<string, unknown[]>> {
  const columns = new Map<string, unknown[]>();
  await parquetRead({
    ...{ file, metadata, rowStart, rowEnd, compressors: COMPRESSORS, parsers: PARSERS, utf8: false },
    onChunk({ columnName, columnData }) {
      if (!columns.has(columnName)) columns.set(columnName, []);
      const column = columns.get(columnName)!;
      for (const value of columnData) column.push(value);
    },
  });
  return columns;
}

const sum = (sizes: (bigint | undefined)[]): number => sizes.reduce((total, size) => total + Math.abs(Number(size)), 0);

const metadata = await parquetMetadataAsync(file);
const elements = parquetSchema(metadata).children.map(({ element }) => element);
const names = elements.map(({ name }) => name);
const conversions = elements.map(takeOverConversion);
let rowStart = 0;
for (const group of metadata.row_groups) {
  const count = Number(group.num_rows);
  const chunks = group.columns.map(({ meta_data }) => meta_data);
  if (names.length === 0 || !chunks.every((chunk) => Number(chunk?.num_values) >= count && count >= 0))
    throw new Error("its counts of rows do not agree");
  await ask({
    kind: "group",
    values: sum(chunks.map((chunk) => chunk?.num_values)),
    bytes: sum(chunks.map((chunk) => chunk?.total_uncompressed_size)),
  });
  const decoded = await readGroup(metadata, rowStart, (rowStart += count));
  if (names.some((name) => (decoded.get(name)?.length ?? 0) !== count)) throw new Error("a column lacks rows");
  for (let from = 0; from < count; from += BATCH_ROWS) {
    const columns = names.map((name, at) =>
      decoded
        .get(name)!
        .slice(from, from + BATCH_ROWS)
        .map(conversions[at]),
    );
    await ask({ kind: "rows", names, columns });
  }
}
await ask({ kind: "end" });
