import { gzipSync } from "node:zlib";
import { parquetMetadata } from "hyparquet";
import { ByteWriter, parquetWriteBuffer } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { expect, it } from "vitest";
import { readBody } from "../../../services/producer/files/inputs.js";
import { OPTIONS, read } from "../../support/read-file.js";

const T = Date.UTC(2024, 0, 31, 9);

/** Each column is its schema element, with its values under `data`. */
function parquet(columns, options = {}) {
  const schema = columns.map((column) => ({ ...column, data: undefined, repetition_type: "OPTIONAL" }));
  const columnData = columns.map(({ name, data }) => ({ name, data }));
  return Buffer.from(
    parquetWriteBuffer({ schema: [{ name: "root", num_children: columns.length }, ...schema], columnData, ...options }),
  );
}
const times = (unit, isAdjustedToUTC, data) => ({
  name: "time",
  type: "INT64",
  logical_type: { type: "TIMESTAMP", unit, isAdjustedToUTC },
  data,
});
const prices = (data) => ({ name: "price", type: "DOUBLE", data });

it("reads every row group, from a file, a pipe and a gzip", async () => {
  const all = Array.from({ length: 5000 }, (_, at) => at);
  const content = parquet(
    [
      times(
        "MILLIS",
        true,
        all.map((at) => BigInt(T + at)),
      ),
      prices(all),
    ],
    { rowGroupSize: 700 },
  );
  const wanted = all.map((price) => ({ key: "A", price, time: T + price }));
  expect(await read(content, { key: "A" })).toEqual(wanted);
  expect(await read("", { key: "A" }, [content])).toEqual(wanted);
  expect(await read(gzipSync(content), { key: "A" })).toEqual(wanted);
});

it.each([
  [{ type: "FLOAT", data: [101.1] }, 101.1],
  [{ type: "INT64", converted_type: "DECIMAL", precision: 18, scale: 2, data: [-1.15] }, -1.15],
  [
    {
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: 16,
      converted_type: "DECIMAL",
      precision: 38,
      scale: 18,
      data: [-1234567890123450000000n],
    },
    -1234.56789012345,
  ],
  [{ type: "BYTE_ARRAY", converted_type: "UTF8", data: ["$1,200.50"] }, 1200.5],
])("reads the price in case %# exactly", async (column, price) => {
  expect(await read(parquet([{ name: "price", ...column }]))).toMatchObject([{ price }]);
});

it("keeps long ids, the order of nanoseconds and a column named __proto__", async () => {
  const content = parquet([
    times(
      "NANOS",
      true,
      [2n, 1n, 3n].map((nanos) => BigInt(T) * 1_000_000n + nanos),
    ),
    prices([2, 1, NaN]),
    { name: "__proto__", type: "INT64", data: [1n, 2n ** 60n + 1n, null] },
  ]);
  expect((await read(content)).map((event) => Object.values(event).slice(1))).toEqual([
    [1, T, "1152921504606846977"],
    [2, T, 1],
    [null, T, null],
  ]);
});

it.each([
  [true, T],
  [false, T - 3_600_000],
])("applies --timezone only to wall-clock times (adjusted to UTC: %s)", async (isAdjusted, time) => {
  const content = parquet([times("MICROS", isAdjusted, [BigInt(T) * 1000n]), prices([1])]);
  expect(await read(content, { timezone: "Europe/Berlin" })).toMatchObject([{ time }]);
});

it("names what is wrong", async () => {
  const content = parquet([prices([1, 2])]);
  await expect(read(content.subarray(0, -9))).rejects.toThrow("damaged or unfinished Parquet");
  await expect(read(content, { keyField: "sym" })).rejects.toThrow('no column "sym", only "price"');
  await expect(readBody("body", content, { ...OPTIONS, isRequest: true })).rejects.toThrow("send CSV or JSON");
});

it("refuses a row group that says it is too large, before reading it", async () => {
  const content = parquet([prices([1, 2])]);
  const metadata = parquetMetadata(new Uint8Array(content).buffer);
  metadata.row_groups[0].columns[0].meta_data.num_values = 2n ** 40n;
  const footer = new ByteWriter();
  writeMetadata(footer, metadata);
  const body = content.subarray(0, -8 - metadata.metadata_length);
  const changed = Buffer.concat([body, new Uint8Array(footer.getBuffer()), Buffer.from("PAR1")]);
  await expect(read(changed)).rejects.toThrow("row group that is too large");
});
