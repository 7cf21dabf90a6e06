// Redis Cluster's hash slots. ioredis's cluster-key-slot disagrees with Redis on keys that contain `{}`.
const SLOT_COUNT = 16_384;

export function slotOf(key: string): number {
  const open = key.indexOf("{");
  const close = open < 0 ? -1 : key.indexOf("}", open);
  let crc = 0;
  for (const byte of Buffer.from(close > open + 1 ? key.slice(open + 1, close) : key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % SLOT_COUNT;
}

/** For each slot, a key that lies in it: `name` with a hash tag. */
export function keyInEachSlot(name: string): string[] {
  const keys = new Array<string>(SLOT_COUNT);
  for (let tag = 0, found = 0; found < SLOT_COUNT; tag++) {
    const slot = slotOf(String(tag));
    if (keys[slot]) continue;
    keys[slot] = `${name}:{${tag}}`;
    found++;
  }
  return keys;
}
