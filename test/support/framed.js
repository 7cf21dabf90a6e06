// Messages in Confluent's framing, written by avsc and protobufjs, which share no code with the product's readers.
import avro from "avsc";
import protobuf from "protobufjs";

export function framed(id, ...parts) {
  const bytes = Buffer.concat([Buffer.alloc(5), ...parts.map((part) => Buffer.from(part))]);
  bytes.writeUInt32BE(id, 1);
  return bytes;
}

export const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

const BIG_LONG = avro.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer(value) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(BigInt(value));
    return bytes;
  },
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === "bigint" || Number.isInteger(value),
  compare: (a, b) => Number(a - b),
});

/** Longs may be BigInts. A logical type is given as its underlying value. */
export function avroWriter(id, schema, references = []) {
  const options = { registry: {}, typeHook: (each) => ((each.type ?? each) === "long" ? BIG_LONG : undefined) };
  const type = [...references, schema].map((each) => avro.Type.forSchema(each, options)).at(-1);
  return (value) => framed(id, type.toBuffer(value));
}

/** `texts` are the schema and what it imports. `indexes` are the bytes of the message indexes. */
export function protobufWriter(id, texts, name, indexes = [0]) {
  const root = new protobuf.Root();
  for (const file of ["timestamp", "wrappers"]) root.addJSON(protobuf.common[`google/protobuf/${file}.proto`].nested);
  for (const text of [texts].flat()) protobuf.parse(text, root, { keepCase: true });
  const type = root.resolveAll().lookupType(name);
  return (value) => framed(id, indexes, type.encode(type.fromObject(value)).finish());
}

/** A decimal's unscaled integer. */
export function unscaled(value, size = 16) {
  const hex = BigInt.asUintN(size * 8, BigInt(value)).toString(16);
  return Buffer.from(hex.padStart(size * 2, "0"), "hex");
}
