// npm run bench [-- --rounds 5 --only short,long --without streams --events 30000]
// Races the engines in turn, and prints medians and ratios. Run nothing else meanwhile.
// `no-views`, `candles`, `recent`, `unkeyed` and the races with ids are compared with `short`, `keys-no-views` with
// `keys`, and `unkeyed-latency` with `latency`, so run them together.
import { spawnSync } from "node:child_process";
import { parseArgs } from "node:util";
import { python } from "../support/python.js";
import { commandOf } from "./engines.js";
import { idleCpuShare } from "./idle.js";
import { here, withServers } from "./setting-up.js";

const PEERS = ["streams-panes", "flink", "streams"];
const FAST_PEERS = PEERS.slice(0, 2);
const LIVE = ["--rate", "5000", "--events", "105000"];
const CANDLES = { PRICESTREAM_CANDLES: "1m,1d", PRICESTREAM_INDICATOR: "sma:20,rsi:14,macd:12:26:9" };
const NO_VIEWS = { PRICESTREAM_NO_VIEWS: "true" };
const withIds = (IDS, flags = []) => ({
  script: "ids.py",
  flags,
  engines: ["pricestream"],
  variables: { IDS, PRICESTREAM_ID_FIELD: "id" },
});
const RACES = {
  short: { flags: [], engines: ["pricestream", ...PEERS, "library"] },
  "no-views": { flags: [], engines: ["pricestream"], variables: NO_VIEWS },
  candles: { flags: [], engines: ["pricestream"], variables: CANDLES },
  recent: { flags: [], engines: ["pricestream"], variables: { PRICESTREAM_OUTLIER_ON: "recent" } },
  ids: withIds("consecutive"),
  "shared-ids": withIds("shared"),
  "random-ids": withIds("random", ["--events", "900000"]),
  long: { flags: ["--window", "60s/1s", "--events", "2000000"], engines: ["pricestream", ...FAST_PEERS] },
  hour: { flags: ["--window", "3600s/1s", "--events", "1000000"], engines: ["pricestream"] },
  keys: { flags: ["--keys", "100000"], engines: ["pricestream", ...FAST_PEERS] },
  "keys-no-views": { flags: ["--keys", "100000"], engines: ["pricestream"], variables: NO_VIEWS },
  latency: { flags: LIVE, engines: ["pricestream", ...FAST_PEERS], java: "-DcommitMs=100" },
  bytes: { script: "bytes.py", flags: [], engines: ["pricestream"] },
  zstd: { script: "bytes.py", flags: [], engines: ["pricestream"], variables: { PRICESTREAM_COMPRESSION: "zstd" } },
  unkeyed: { script: "unkeyed.py", flags: [], engines: ["pricestream"] },
  "unkeyed-latency": { script: "unkeyed.py", flags: LIVE, engines: ["pricestream"] },
};

const text = (value) => ({ type: "string", default: value });
const { values } = parseArgs({
  options: {
    rounds: text("5"),
    only: text([...Object.keys(RACES), "idle"].join()),
    without: text(""),
    events: text(""),
  },
});
const [only, without] = [values.only.split(","), values.without.split(",")];
const runs = [];

function race(name, engine) {
  const { script = "race.py", flags, java = "", variables } = RACES[name];
  const env = { ...process.env, ...variables, JAVA_OPTS: `-Xmx1g ${java}` };
  const size = values.events ? ["--events", values.events] : [];
  const args = [here(script), ...flags, ...size, "--", ...commandOf(engine)];
  const { status, stdout, stderr } = spawnSync(python(), args, { env, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`${engine} failed the race "${name}":\n${stderr.slice(-2000)}`);
  console.error(name, engine, stdout.trim());
  const figures = JSON.parse(stdout);
  runs.push({ name, engine, ...figures, microsPerWindow: (figures.seconds * 1e6) / figures.windows });
}

/** NaN for a race that was not run. */
function median(name, engine, figure) {
  const figures = runs.filter((run) => run.name === name && run.engine === engine).map((run) => run[figure]);
  return figures.sort((a, b) => a - b)[figures.length >> 1] ?? NaN;
}

function report() {
  const best = (name, figure, pick) => pick(...PEERS.map((peer) => median(name, peer, figure)).filter(Number.isFinite));
  const against = (name, figure, pick) => [median(name, "pricestream", figure), best(name, figure, pick)];
  const ours = (name, figure = "eventsPerSecond") => median(name, "pricestream", figure);
  const [unkeyedP99, keyedP99] = [ours("unkeyed-latency", "p99Ms"), ours("latency", "p99Ms")];
  const rows = Object.entries({
    "events a second at 3s/1s, against the fastest peer": against("short", "eventsPerSecond", Math.max),
    "at 60s/1s, against the fastest peer": against("long", "eventsPerSecond", Math.max),
    "at 60s/1s, against flink": [ours("long"), median("long", "flink", "eventsPerSecond")],
    "µs a window at 3600s/1s, against our own at 3s/1s": [
      ours("hour", "microsPerWindow"),
      ours("short", "microsPerWindow"),
    ],
    "with 100,000 keys, against the fastest peer": against("keys", "eventsPerSecond", Math.max),
    "CPU µs an event, against the best peer": against("short", "cpuMicrosPerEvent", Math.min),
    "peak MB, against the best peer": against("short", "peakMb", Math.min),
    "peak MB with 100,000 keys, against the best peer": against("keys", "peakMb", Math.min),
    "bytes an event with zstd, against none": [ours("zstd", "bytesPerEvent"), ours("bytes", "bytesPerEvent")],
    "p99 ms at 5,000 a second, against the best peer": against("latency", "p99Ms", Math.min),
    "the library's example, against the built-in stages": [
      median("short", "library", "eventsPerSecond"),
      ours("short"),
    ],
    "with views, against without": [ours("short"), ours("no-views")],
    "with views and 100,000 keys, against without": [ours("keys"), ours("keys-no-views")],
    "with candles and three indicators, against without": [ours("candles"), ours("short")],
    "with --outlier-on recent, against the default rule": [ours("recent"), ours("short")],
    "with consecutive ids, against none": [ours("ids"), ours("short")],
    "with ids from a shared counter, against none": [ours("shared-ids"), ours("short")],
    "with random ids, against none": [ours("random-ids"), ours("short")],
    "unkeyed events a second against keyed": [ours("unkeyed"), ours("short")],
    "unkeyed p99 ms against keyed": [unkeyedP99, keyedP99],
  }).filter(([, figures]) => figures.every(Number.isFinite));
  const round = (figure) => Number(figure.toPrecision(3));
  console.table(
    Object.fromEntries(
      rows.map(([measure, [a, b]]) => [measure, { median: round(a), against: round(b), ratio: round(a / b) }]),
    ),
  );
  if (Number.isFinite(unkeyedP99 - keyedP99)) console.log(`Unkeyed input adds ${unkeyedP99 - keyedP99} ms at p99.`);
}

await withServers(async () => {
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const name of only.filter((each) => each in RACES)) {
      for (const engine of RACES[name].engines) if (!without.includes(engine)) race(name, engine);
    }
  }
  report();
  if (only.includes("idle")) console.log(`CPU of an idle up: ${(100 * (await idleCpuShare())).toFixed(1)}% of a core`);
});
