import { randomInt } from "node:crypto";

const MIN_SLOTS = 128;
/** So that no feed can choose ids that all collide. */
const SEED = randomInt(2 ** 31);

/** Never 0, which marks a free slot. */
function hashOf(id: string): number {
  let hash = SEED;
  for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x9e3779b1) ^ (hash >>> 15);
  return hash | 1;
}

/**
 * Says where in a key's queue an id may be, without holding the ids. It is a hash table with open addressing, and is
 * never stored. An entry for each id in the state store would be simpler, but is several times slower and larger.
 */
export class IdIndex {
  /** Each slot is a hash and the low 32 bits of a place. */
  private slots = new Int32Array(2 * MIN_SLOTS);
  private count = 0;

  /** `end` is the place of the next id to add. */
  constructor(public end: number) {}

  /** The ids before `first` have left the queue. */
  add(id: string, first: number): void {
    if (8 * this.count >= 3 * this.slots.length) this.rebuild(first);
    this.put(hashOf(id), this.end++);
  }

  /** The first place from `first` on that has this id's hash, and that `isThere` accepts. */
  find(id: string, first: number, isThere: (place: number) => boolean): number | undefined {
    const { slots } = this;
    const hash = hashOf(id);
    for (let at = this.homeOf(hash); slots[at] !== 0; at = (at + 2) % slots.length) {
      if (slots[at] !== hash) continue;
      const place = this.placeOf(slots[at + 1]);
      if (place >= first && isThere(place)) return place;
    }
    return undefined;
  }

  private homeOf(hash: number): number {
    return 2 * ((hash >>> 1) % (this.slots.length / 2));
  }

  private placeOf(lowBits: number): number {
    return this.end - ((this.end - lowBits) >>> 0);
  }

  private put(hash: number, place: number): void {
    const { slots } = this;
    let at = this.homeOf(hash);
    while (slots[at] !== 0) at = (at + 2) % slots.length;
    slots[at] = hash;
    slots[at + 1] = place;
    this.count++;
  }

  /** Leaves out the ids that have gone, and makes room for about as many again as there are. */
  private rebuild(first: number): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * Math.max(MIN_SLOTS, Math.ceil(2.5 * (this.end - first))));
    this.count = 0;
    for (let at = 0; at < old.length; at += 2) {
      if (old[at] !== 0 && this.placeOf(old[at + 1]) >= first) this.put(old[at], old[at + 1]);
    }
  }
}
