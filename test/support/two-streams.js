// Each operator that goes by two streams or by gaps in time, with what it must give. The batch forms share no code with
// the product. An event is { id, key, time, source }, where source is 0 for the left and 1 for the right.
import { Pipeline } from "pricestream";

export const PROGRAM = import.meta.filename;
export const SOURCES = ["left", "right"];
const [WITHIN_MS, GAP_MS, COUNT] = [1500, 700, 4];
const [within, gap] = [`${WITHIN_MS}ms`, `${GAP_MS}ms`];

const byKey = (events) =>
  [...new Set(events.map(({ key }) => key))].map((key) => events.filter((each) => each.key === key));
const sidesOf = (events) => [0, 1].map((side) => events.filter(({ source }) => source === side));
const sum = (events) => events.reduce((total, { id }) => total + id, 0);
const timesOf = (events) => events.map(({ time }) => time);
const add = (a, b) => a + b;
const ids = (stream) => stream.map(({ id }) => id);
const spelled = (windows) => windows.map(({ key, start, end, value }) => `${key} ${start} ${end} ${value}`);

/** Splits one key's events wherever the next is `GAP_MS` or more after the newest so far. */
function runsOf(events) {
  const runs = [];
  let newest = -Infinity;
  for (const event of events) {
    if (event.time - newest >= GAP_MS) runs.push([]);
    runs.at(-1).push(event);
    newest = Math.max(newest, event.time);
  }
  return runs;
}

function latestOf(events, withinMs) {
  return byKey(events).flatMap((own) => {
    const [lefts, rights] = sidesOf(own);
    rights.sort((a, b) => a.time - b.time);
    return lefts.map((left) => {
      const right = rights.findLast(({ time }) => time <= left.time);
      return `${left.id} ${right && left.time - right.time <= withinMs ? right.id : undefined}`;
    });
  });
}

const pair = (left, right) => `${left.id} ${right?.id}`;

/** `goesByArrival` says that the result depends on the order in which a key's events come, and not only on their times. */
export const OPERATORS = {
  joinLatest: {
    goesByArrival: true,
    build: (left, right) => left.joinLatest(right, { within }, pair),
    recompute: (events) => latestOf(events, WITHIN_MS),
  },
  joinLatestWithNoLimit: {
    goesByArrival: true,
    build: (left, right) => left.joinLatest(right, {}, pair),
    recompute: (events) => latestOf(events, Infinity),
  },
  joinWithin: {
    build: (left, right) => left.joinWithin(right, { within }, (l, r, { time }) => `${pair(l, r)} ${time}`),
    recompute: (events) =>
      byKey(events).flatMap((own) => {
        const [lefts, rights] = sidesOf(own);
        return lefts.flatMap((l) =>
          rights
            .filter((r) => Math.abs(l.time - r.time) <= WITHIN_MS)
            .map((r) => `${l.id} ${r.id} ${Math.max(l.time, r.time)}`),
        );
      }),
  },
  sessionsOfAUnion: {
    build: (left, right) => spelled(ids(left.union(right)).sessionWindow({ gap, idle: "off", reduce: add })),
    recompute: (events) =>
      byKey(events.toSorted((a, b) => a.time - b.time))
        .flatMap(runsOf)
        .map((run) => `${run[0].key} ${run[0].time} ${run.at(-1).time + GAP_MS} ${sum(run)}`),
  },
  countWindow: {
    goesByArrival: true,
    build: (left) =>
      spelled(left.map(({ id }) => String(id)).countWindow({ count: COUNT, reduce: (a, b) => `${a},${b}` })),
    recompute: (events) =>
      byKey(sidesOf(events)[0]).flatMap((own) =>
        Array.from({ length: Math.floor(own.length / COUNT) }, (_, i) => own.slice(i * COUNT, (i + 1) * COUNT)).map(
          (run) =>
            `${run[0].key} ${Math.min(...timesOf(run))} ${Math.max(...timesOf(run)) + 1} ${run.map(({ id }) => id)}`,
        ),
      ),
  },
  timeoutByEvent: {
    goesByArrival: true,
    build: (left) =>
      ids(left)
        .mapWithState({
          initial: () => 0,
          update: (id, total) => ({ state: total + id }),
          timeout: { after: gap, by: "event", emit: (total) => total },
        })
        .map((total, { key, time }) => `${key} ${time} ${total}`),
    recompute: (events) =>
      byKey(sidesOf(events)[0])
        .flatMap(runsOf)
        .map((run) => `${run[0].key} ${Math.max(...timesOf(run)) + GAP_MS} ${sum(run)}`),
  },
};

export function twoStreams(names = Object.keys(OPERATORS)) {
  const app = new Pipeline("two");
  const streams = SOURCES.map((name) => app.source(name, { time: ({ time }) => time }).keyBy(({ key }) => key));
  return { app, sinks: Object.fromEntries(names.map((name) => [name, OPERATORS[name].build(...streams).to(name)])) };
}

// node two-streams.js PREFIX
if (process.argv[1] === PROGRAM) {
  const { app, sinks } = twoStreams();
  const running = await app.run({ prefix: process.argv[2], partitions: 3, port: 0 });
  await running.read(sinks.joinLatest);
  console.log("ready");
}
