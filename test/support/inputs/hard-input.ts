import type { InputEvent } from "../verifier/history.js";
import { labelled } from "./labels.js";
import { Random } from "./random.js";

const YEAR_MS = 365 * 86_400_000;
const FIRST_MS = Date.UTC(1990, 0, 1);
const LAST_GAP_MS = Date.UTC(2015, 0, 1);

// prettier-ignore
const KEYS = [
  "__proto__", "constructor", "toString", "null", "0", "aapl", "AAPL", "BRK.B", "EUR/USD", "a:{b}*",
  "日経平均", "Сбербанк", "أرامكو", "निफ्टी", "🚀", "\u00e9", "e\u0301", 'say "hi", \\n', "two\nlines\t.", "\0\0\0\0",
];
const ONLY_MISSING_KEY = "never priced";
const MISSING_PRICES = [null, "", "NaN", "NA"];

const ordinary = (random: Random) => random.integer(9_990, 10_010) / 100;
const seventeenDigits = (random: Random) => 1 + random.fraction() / 3;
const PRICE_STYLES: ((random: Random) => number)[] = [
  ordinary,
  seventeenDigits,
  (random) => random.integer(-3, 3) / 10,
  (random) => Number(`${random.integer(1, 9)}e-10`),
  (random) => 1e15 + random.integer(0, 4),
  (random) => random.integer(10_000_000_001, 10_000_000_005) / 100,
  (random) => (random.chance(0.02) ? 1_000_000.1 : 0.1),
  (random) => random.pick([0, 1e-10, 1e15, -1e15, -37.63, 0.1 + 0.2, seventeenDigits(random)]),
  // Leaves the range of scaled integers now and then, and comes back.
  (random) => (random.chance(0.03) ? random.pick([1e15, 1e-10, seventeenDigits(random)]) : ordinary(random)),
];

function stepMs(random: Random, newestMs: number): number {
  if (random.chance(0.004) && newestMs < LAST_GAP_MS) return random.integer(1, 3) * YEAR_MS;
  if (random.chance(0.2)) return 0;
  if (random.chance(0.1)) return 1000 - (newestMs % 1000) - random.integer(0, 1);
  return random.chance(0.02) ? random.integer(3_000, 90_000) : random.integer(1, 400);
}

function priceOf(random: Random, key: string, style: (random: Random) => number): InputEvent["price"] {
  if (key === ONLY_MISSING_KEY || random.chance(0.04)) return random.pick(MISSING_PRICES);
  return random.chance(0.05) ? String(style(random)) : style(random);
}

/**
 * Valid events in arrival order, with disorder, equal times, times on a slide's edge, gaps of years,
 * missing, negative, zero, tiny, huge and 17-digit prices, and awkward keys.
 */
export function hardInput(seed: number, count: number): InputEvent[] {
  const random = new Random(seed);
  const feeds = [...KEYS, ONLY_MISSING_KEY].map((key, index) => ({
    key,
    style: PRICE_STYLES[(index + seed) % PRICE_STYLES.length],
    newestMs: FIRST_MS + random.integer(0, YEAR_MS),
  }));
  const events = Array.from({ length: count }, () => {
    const feed = random.pick(feeds);
    feed.newestMs += stepMs(random, feed.newestMs);
    const delayMs = random.chance(0.15) ? random.integer(1, random.pick([500, 3_000, 400_000])) : 0;
    const event = { key: feed.key, price: priceOf(random, feed.key, feed.style), time: feed.newestMs - delayMs };
    if (random.chance(0.3)) return event;
    return { ...event, volume: random.pick([0, 0.1, 0.2, 0.00000001, random.integer(1, 100_000)]) };
  });
  return labelled(seed, events);
}
