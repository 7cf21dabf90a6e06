// Three queries of the Nexmark benchmark, on a made-up auction site. Each is written with the library and as a batch.
import { Pipeline } from "pricestream";
import { START_MS } from "./inputs/notation.js";
import { Random } from "./inputs/random.js";

export const PARTITIONS = 3;
const [WINDOW_MS, SLIDE_MS] = [10_000, 2_000];

/** Persons, auctions and bids in time order, about 50 a second. Each has the `partition` that it is to be sent to. */
export function nexmarkEvents(seed: number, count = 6000) {
  const random = new Random(seed);
  let [time, persons, auctions] = [START_MS, 0, 0];
  // Only the newest are active, so keys fall idle while they have open windows.
  const oneOfNewest = (total, newest) => random.integer(Math.max(1, total - newest + 1), total);
  function next() {
    if (persons === 0 || random.chance(0.02)) return { kind: "person", id: ++persons };
    if (auctions === 0 || random.chance(0.06)) {
      return { kind: "auction", id: ++auctions, seller: oneOfNewest(persons, 15) };
    }
    const auction = oneOfNewest(auctions, random.chance(0.5) ? 5 : 60);
    return { kind: "bid", auction, bidder: oneOfNewest(persons, 50), price: random.integer(1, 1_000_000) };
  }
  return Array.from({ length: count }, () => ({
    ...next(),
    time: (time += random.integer(1, 39)),
    partition: random.integer(0, PARTITIONS - 1),
  }));
}

/** Ties go to the lower auction, or to the earlier bid. */
export function nexmarkPipeline() {
  const app = new Pipeline("nexmark");
  const events = app.source("events", { time: (event) => event.time });
  const bids = events.filter(({ kind }) => kind === "bid").keyBy((bid) => String(bid.auction));

  const hotter = (a, b) => ((b.bids - a.bids || a.auction - b.auction) > 0 ? b : a);
  const q5 = bids
    .map(() => 1)
    .reduceByKeyAndWindow({ window: "10s/2s", reduce: (a, b) => a + b, inverse: (a, b) => a - b })
    .map(({ key, value }) => ({ auction: Number(key), bids: value }))
    .keyBy(() => "all")
    // A window's result has the time of its last millisecond, so one slide holds the windows that end together.
    .reduceByKeyAndWindow({ window: "2s", reduce: hotter })
    .map(({ end, value }) => ({ end, ...value }))
    .to("hot-items");

  const highest = { window: "10s", reduce: (a, b) => ((b.price - a.price || a.time - b.time) > 0 ? b : a) };
  const q7 = bids
    .reduceByKeyAndWindow(highest)
    .map(({ value }) => value)
    .keyBy(() => "all")
    .reduceByKeyAndWindow(highest)
    .map(({ end, value: { auction, bidder, price } }) => ({ end, auction, bidder, price }))
    .to("highest-bids");

  const q8 = events
    .filter(({ kind }) => kind !== "bid")
    .keyBy((event) => String(event.kind === "person" ? event.id : event.seller))
    .map(({ kind }) => ({ isNew: kind === "person", auctions: kind === "auction" ? 1 : 0 }))
    .reduceByKeyAndWindow({
      window: "10s",
      reduce: (a, b) => ({ isNew: a.isNew || b.isNew, auctions: a.auctions + b.auctions }),
    })
    .filter(({ value }) => value.isNew && value.auctions > 0)
    .map(({ key, end, value }) => ({ end, person: Number(key), auctions: value.auctions }))
    .to("new-users");

  /** The results of a test driver or of a running instance, in the form that `recompute` gives. */
  const resultsOf = async (handle) => ({
    q5: await handle.read(q5),
    q7: await handle.read(q7),
    // Different keys' windows come in any order.
    q8: (await handle.read(q8)).sort((a, b) => a.person - b.person),
  });
  return { app, resultsOf };
}

/** Computes each window from all of its events. It shares no code with the pipeline. */
export function recompute(events) {
  const results = { q5: [], q7: [], q8: [] };
  for (let end = START_MS + SLIDE_MS; end - WINDOW_MS <= events.at(-1).time; end += SLIDE_MS) {
    const inWindow = events.filter(({ time }) => time >= end - WINDOW_MS && time < end);
    const [persons, auctions, bids] = ["person", "auction", "bid"].map((kind) =>
      inWindow.filter((event) => event.kind === kind),
    );
    const counts = [...new Set(bids.map(({ auction }) => auction))]
      .map((auction) => ({ end, auction, bids: bids.filter((bid) => bid.auction === auction).length }))
      .sort((a, b) => b.bids - a.bids || a.auction - b.auction);
    results.q5.push(...counts.slice(0, 1));
    if (end % WINDOW_MS !== 0) continue;

    const [top] = bids.sort((a, b) => b.price - a.price || a.time - b.time);
    if (top) results.q7.push({ end, auction: top.auction, bidder: top.bidder, price: top.price });
    for (const { id } of persons) {
      const opened = auctions.filter(({ seller }) => seller === id).length;
      if (opened > 0) results.q8.push({ end, person: id, auctions: opened });
    }
  }
  return results;
}
