// Any bytes give rows, rejects or a refusal in words. None may crash the reader or keep it busy.
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, it } from "vitest";
import { readBody } from "../../../dist/services/producer/files/inputs.js";
import { Failure } from "../../../dist/shared/process/errors.js";
import { holds, seedCount } from "../../support/property.js";
import { OPTIONS } from "../../support/read-file.js";

const SEEDS = seedCount(400);
const NAMES =
  `price close bid ask last size time date Hour Year Month Day index data columns meta symbol name AA BB t o h l c
  ts_event rtype instrument_id 0 1 2024-01-31 __proto__ constructor a.b`.split(/\s+/);
const CELLS = [
  0,
  1,
  24,
  1.5,
  -2,
  1e308,
  2024,
  230201,
  1706659200000,
  "",
  "AA",
  "S",
  "2024-01-31",
  "00:00-01:00",
  "1.088.593.238.682",
  null,
  true,
];
const name = fc.constantFrom(...NAMES);
const cell = fc.constantFrom(...CELLS, ...NAMES.slice(0, 3));
const flags = fc.constantFrom(
  {},
  {},
  { priceField: "mid" },
  { priceScale: 1e14 },
  { timeField: "Hour" },
  { wide: true },
  { sheet: "data" },
);

async function readOrRefuse(bytes, given) {
  const result = await readBody("input", Buffer.from(bytes), { ...OPTIONS, ...given }).catch((error) => {
    if (!(error instanceof Failure)) throw error;
  });
  if (!result) return;
  expect([result.rows.length, result.rejects.length]).toEqual([result.counts.valid, result.counts.invalid]);
  for (const { key, json } of result.rows) expect(JSON.parse(json)).toMatchObject({ key, time: expect.anything() });
}

it("reads or refuses JSON of any shape", { timeout: SEEDS * 100 }, async () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      cell,
      fc.array(tie("value"), { maxLength: 4 }),
      fc.dictionary(name, tie("value"), { maxKeys: 4 }),
    ),
  }));
  const lines = fc.array(fc.oneof(fc.array(value, { maxLength: 3 }), fc.dictionary(name, value, { maxKeys: 4 })), {
    minLength: 1,
    maxLength: 3,
  });
  await holds(
    fc.asyncProperty(lines, flags, (values, given) =>
      readOrRefuse(values.map((each) => JSON.stringify(each)).join("\n"), given),
    ),
    SEEDS,
  );
});

it("reads or refuses any table", { timeout: SEEDS * 100 }, async () => {
  const tables = fc.integer({ min: 1, max: 7 }).chain((width) => {
    const row = (of) => fc.array(of, { minLength: width, maxLength: width });
    return fc.tuple(row(fc.oneof(name, name, name, cell)), fc.array(row(cell), { maxLength: 4 }));
  });
  await holds(
    fc.asyncProperty(tables, flags, ([header, rows], given) => readOrRefuse([header, ...rows].join("\n"), given)),
    SEEDS,
  );
});

it("reads or refuses damaged Parquet", { timeout: SEEDS * 300 }, async () => {
  const rows = Array.from({ length: 40 }, (_, at) => at);
  const columnData = [
    { name: "time", data: rows.map((at) => new Date(1.7e12 + at)) },
    { name: "symbol", data: rows.map((at) => ["A", "B", null][at % 3]) },
    { name: "price", data: rows.map((at) => at / 4) },
    { name: "size", data: rows.map(BigInt), encoding: "DELTA_BINARY_PACKED" },
  ];
  const files = ["UNCOMPRESSED", "SNAPPY"].map((codec) =>
    Buffer.from(parquetWriteBuffer({ columnData, codec, rowGroupSize: 25 })),
  );
  const patch = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
    fc.constantFrom([0xfe, 0xff, 0xff, 0xff, 0x07], [0xff, 0xff, 0xff, 0x7f]),
  );
  const damage = fc.array(fc.tuple(fc.noBias(fc.nat(9999)), patch), { minLength: 1, maxLength: 2 });
  await holds(
    fc.asyncProperty(fc.constantFrom(...files), damage, (file, patches) => {
      const bytes = Buffer.from(file);
      for (const [at, bits] of patches) bytes.set(bits, 4 + (at % (bytes.length - 12)));
      return readOrRefuse(bytes, {});
    }),
    SEEDS / 10,
  );
});
