import { standardRow, type Row } from "./row.js";

interface Walk {
  readonly key: string;
  /** The price is pulled back towards this level, so that it stays plausible for days. */
  readonly homeCents: number;
  cents: number;
  /** The average change per trade, as a multiple of the usual step. */
  drift: number;
}

const SYLLABLES = [..."BDFGKLMNPRSTVZ"].flatMap((consonant) => [..."AEIOU"].map((vowel) => consonant + vowel));
const GOOD_NEWS = ["earnings beat forecasts", "analyst upgrade", "record orders", "dividend raised"];
const BAD_NEWS = ["earnings miss forecasts", "analyst downgrade", "product recall", "supply delays"];
const TREND_CHANGE_CHANCE = 0.02;
const NEWS_CHANCE = 0.03;
const SPIKE_CHANCE = 0.002;

/** Random walks over made-up symbols. The same seed gives the same trades, whatever their times. */
export class Market {
  private readonly walks = new Map<number, Walk>();

  constructor(
    private readonly keys: number,
    private state: number,
  ) {}

  trade(time: number): Row {
    const walk = this.walkOf(Math.floor(this.random() * this.keys));
    if (this.random() < TREND_CHANGE_CHANCE) walk.drift = (this.random() - 0.5) * 0.8;
    const stepCents = Math.max(2, walk.homeCents / 4000);
    const noise = (this.random() - this.random()) * 2;
    const pullCents = (walk.homeCents - walk.cents) / 2000;
    walk.cents = Math.max(1, walk.cents + Math.round((walk.drift + noise) * stepCents + pullCents));

    // A spike is one stray trade: the walk goes on from where it was.
    const spike = this.random() < SPIKE_CHANCE ? this.pick([0.85, 1.15]) : 1;
    const price = Math.round(walk.cents * spike) / 100;
    const volume = Math.ceil(1000 ** this.random());
    const text = this.random() < NEWS_CHANCE ? this.pick(walk.drift > 0 ? GOOD_NEWS : BAD_NEWS) : "";
    return standardRow({ key: walk.key, price, time, volume, text });
  }

  private walkOf(index: number): Walk {
    let walk = this.walks.get(index);
    if (!walk) {
      const cents = 2000 + Math.floor(this.random() * 38_000);
      walk = { key: symbolOf(index), homeCents: cents, cents, drift: (this.random() - 0.5) * 0.8 };
      this.walks.set(index, walk);
    }
    return walk;
  }

  private pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.random() * choices.length)];
  }

  /** A number in [0, 1), made by hashing a counter with MurmurHash3's finaliser. `Math.random` takes no seed. */
  private random(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
}

/**
 * Writes the index in base 70, with one syllable for each digit. Each digit is scrambled with the ones before it, so
 * that neighbouring symbols look different.
 */
function symbolOf(index: number): string {
  let symbol = "";
  let scrambled = 11;
  for (let rest = index; rest > 0 || symbol.length < 4; rest = Math.floor(rest / SYLLABLES.length)) {
    scrambled = (scrambled * 3 + rest * 27 + 8) % SYLLABLES.length;
    symbol += SYLLABLES[scrambled];
  }
  return symbol;
}
