// Kafka's record batch, magic 2:
//
//   batch  = baseOffset:int64 length:int32 leaderEpoch:int32 magic:int8 crc32c:uint32 attributes:int16
//            lastOffsetDelta:int32 baseTimestamp:int64 maxTimestamp:int64 producerId:int64 epoch:int16
//            baseSequence:int32 count:int32 record*
//   record = length:varint attributes:int8 timestampDelta:varlong offsetDelta:varint key value headers
//   key, value = length:varint (-1 for null) bytes
//   headers = count:varint (key value)*
//
// `length` counts what follows it. The CRC covers everything from `attributes` on.

/** Where each field of the header starts. */
export const At = {
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  baseTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  epoch: 51,
  baseSequence: 53,
  count: 57,
  records: 61,
} as const;

export const MAGIC = 2;

export const Attribute = { compression: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 } as const;

/** `produce` adds this header to say that a message has the standard names and units. */
export const STANDARD_HEADER = Buffer.from("pricestream");
