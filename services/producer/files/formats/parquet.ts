import { createRequire } from "node:module";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import {
  type AsyncBuffer,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
} from "hyparquet";
import { decompress } from "../../../../shared/clients/kafka/records/compression.js";
import { Failure, messageOf } from "../../../../shared/process/errors.js";
import { MAX_COLUMNS, MAX_GROUP_BYTES, MAX_GROUP_VALUES } from "../limits.js";
import { rangeOf, type Seekable } from "../sources/source.js";
import type { Entry, Reading } from "./entry.js";
import { PARSERS, takeOverConversion } from "./parquet-values.js";
import { readRecords, type RecordEntry } from "./records.js";

const BATCH_ROWS = 2048;
const KAFKA_ZSTD = 4;
const require = createRequire(import.meta.url);

/** Reads a row group at a time. A row's number stands for its line. */
export function readParquet(file: Seekable, reading: Reading, maxBytes = MAX_GROUP_BYTES): AsyncGenerator<Entry[]> {
  async function* batches(): AsyncGenerator<RecordEntry[]> {
    try {
      yield* rowsOf(bufferOf(file), reading.name, maxBytes);
    } catch (error) {
      if (error instanceof Failure) throw error;
      throw new Failure(
        `${reading.name} is damaged or unfinished Parquet, or uses a rare feature: ${messageOf(error)}`,
      );
    }
  }
  reading.facts.push("Parquet");
  return readRecords(batches(), reading, { hasFixedColumns: true });
}

async function* rowsOf(file: AsyncBuffer, name: string, maxBytes: number): AsyncGenerator<RecordEntry[]> {
  const metadata = await parquetMetadataAsync(file);
  const fields = parquetSchema(metadata).children.map(({ element }) => ({
    name: element.name,
    convert: takeOverConversion(element),
  }));
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    if (!fits(group, maxBytes) || fields.length > MAX_COLUMNS) {
      throw new Failure(`${name} has a row group that is too large to hold in memory: save it with smaller row groups`);
    }
    const count = Number(group.num_rows);
    const columns = await readGroup(file, metadata, rowStart, count, maxBytes);
    if (count > 0 && fields.some(({ name }) => columns.get(name)?.length !== count))
      throw new Error("a column lacks rows");
    for (let from = 0; from < count; from += BATCH_ROWS) {
      yield Array.from({ length: Math.min(BATCH_ROWS, count - from) }, (_, index) => {
        const record = Object.fromEntries(
          fields.map(({ name, convert }) => [name, convert(columns.get(name)![from + index])]),
        );
        return {
          line: rowStart + from + index + 1,
          record,
          get raw() {
            return JSON.stringify(record);
          },
        };
      });
    }
    rowStart += count;
  }
}

function fits({ columns, num_rows }: RowGroup, maxBytes: number): boolean {
  const sum = (sizes: (bigint | undefined)[]): number =>
    sizes.reduce((total, size) => total + Math.abs(Number(size)), 0);
  const values = Math.max(sum(columns.map(({ meta_data }) => meta_data?.num_values)), Number(num_rows));
  const bytes = sum(columns.map(({ meta_data }) => meta_data?.total_uncompressed_size));
  return bytes <= maxBytes && values <= MAX_GROUP_VALUES * (maxBytes / MAX_GROUP_BYTES);
}

/** Columns take far less memory than an object for each row. */
async function readGroup(
  file: AsyncBuffer,
  metadata: FileMetaData,
  rowStart: number,
  count: number,
  maxBytes: number,
): Promise<Map<string, unknown[]>> {
  const columns = new Map<string, unknown[]>();
  await parquetRead({
    ...{
      file,
      metadata,
      rowStart,
      rowEnd: rowStart + count,
      compressors: compressors(maxBytes),
      parsers: PARSERS,
      utf8: false,
    },
    onChunk({ columnName, columnData }) {
      if (!columns.has(columnName)) columns.set(columnName, []);
      const column = columns.get(columnName)!;
      for (const value of columnData) column.push(value);
    },
  });
  return columns;
}

/** Snappy is built into hyparquet. */
function compressors(maxOutputLength: number): Compressors {
  return {
    GZIP: (bytes) => gunzipSync(bytes, { maxOutputLength }),
    BROTLI: (bytes) => brotliDecompressSync(bytes, { maxOutputLength }),
    ZSTD: (bytes) => decompress(KAFKA_ZSTD, Buffer.from(bytes)),
    LZ4_RAW(bytes, length) {
      const size = Buffer.alloc(4);
      size.writeUInt32LE(Math.min(length, maxOutputLength));
      return (require("lz4-napi") as typeof import("lz4-napi")).uncompressSync(Buffer.concat([size, bytes]));
    },
  };
}

function bufferOf(file: Seekable): AsyncBuffer {
  return {
    byteLength: file.bytes,
    async slice(start, end = file.bytes) {
      const chunks: Buffer[] = [];
      for await (const chunk of rangeOf(file, start, Math.min(end, file.bytes))) chunks.push(chunk);
      return new Uint8Array(Buffer.concat(chunks)).buffer;
    },
  };
}
