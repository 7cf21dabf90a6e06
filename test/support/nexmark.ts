// Six queries of the Nexmark benchmark, on a made-up auction site. Each is written with the library and as a batch.
import { Pipeline } from "pricestream";
import { START_MS } from "./inputs/notation.js";
import { Random } from "./inputs/random.js";

export const PARTITIONS = 3;
const [WINDOW_MS, SLIDE_MS] = [10_000, 2_000];
const [LONGEST_AUCTION_MS, SESSION_GAP_MS] = [20_000, 3_000];
const STATES = ["OR", "AZ", "ID", "WA", "CA", "WY"];
const isLocal = ({ state }) => ["OR", "ID", "CA"].includes(state);
const byNumbers =
  (...names) =>
  (a, b) =>
    names.reduce((order, name) => order || a[name] - b[name], 0);

/** Persons, auctions and bids in time order, about 50 a second. Each has the `partition` that it is to be sent to. */
export function nexmarkEvents(seed: number, count = 6000) {
  const random = new Random(seed);
  let [time, persons, auctions] = [START_MS, 0, 0];
  // Only the newest are active, so keys fall idle while they have open windows.
  const oneOfNewest = (total, newest) => random.integer(Math.max(1, total - newest + 1), total);
  function next() {
    if (persons === 0 || random.chance(0.02)) return { kind: "person", id: ++persons, state: STATES[persons % 6] };
    if (auctions === 0 || random.chance(0.06)) {
      return {
        kind: "auction",
        id: ++auctions,
        seller: oneOfNewest(persons, 15),
        category: 10 + (auctions % 12),
        lastsMs: (auctions * 7919) % LONGEST_AUCTION_MS,
      };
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

  const [persons, auctions] = ["person", "auction"].map((kind) => events.filter((event) => event.kind === kind));

  const q3 = auctions
    .filter(({ category }) => category === 10)
    .keyBy(({ seller }) => String(seller))
    .joinLatest(
      persons.filter(isLocal).keyBy(({ id }) => String(id)),
      {},
      (auction, seller) => seller && { auction: auction.id, seller: seller.id, state: seller.state },
    )
    .filter(Boolean)
    .to("local-items");

  const longest = `${LONGEST_AUCTION_MS}ms`;
  const q4 = auctions
    .keyBy(({ id }) => String(id))
    .joinWithin(
      bids,
      { within: longest },
      ({ category, time, lastsMs }, bid) =>
        bid.time >= time && bid.time <= time + lastsMs && { category, price: bid.price },
    )
    .filter(Boolean)
    // No auction lasts as long as the gap, so each is one session.
    .sessionWindow({ gap: longest, reduce: (a, b) => (b.price > a.price ? b : a) })
    .keyBy(({ value }) => String(value.category))
    .map(({ value }) => ({ sum: value.price, count: 1 }))
    .reduceByKey((a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }), { commutative: true })
    .map(({ key, value }) => ({ category: Number(key), mean: value.sum / value.count }))
    .to("closing-prices", { compacted: true });

  const q11 = events
    .filter(({ kind }) => kind === "bid")
    .keyBy(({ bidder }) => String(bidder))
    .map(() => 1)
    .sessionWindow({ gap: `${SESSION_GAP_MS}ms`, reduce: (a, b) => a + b })
    .map(({ key, start, end, value }) => ({ bidder: Number(key), start, end, bids: value }))
    .to("sessions");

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
    q3: (await handle.read(q3)).sort(byNumbers("auction")),
    q4: (await handle.read(q4)).sort(byNumbers("category")),
    q11: (await handle.read(q11)).sort(byNumbers("bidder", "start")),
    q5: await handle.read(q5),
    q7: await handle.read(q7),
    // Different keys' windows come in any order.
    q8: (await handle.read(q8)).sort((a, b) => a.person - b.person),
  });
  return { app, resultsOf };
}

/** Computes each window from all of its events. It shares no code with the pipeline. */
export function recompute(events) {
  const results = { ...recomputeJoinsAndSessions(events), q5: [], q7: [], q8: [] };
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

function recomputeJoinsAndSessions(events) {
  const [persons, auctions, bids] = ["person", "auction", "bid"].map((kind) =>
    events.filter((event) => event.kind === kind),
  );
  const q3 = auctions
    .filter(({ category, seller }) => category === 10 && isLocal(persons[seller - 1]))
    .map(({ id, seller }) => ({ auction: id, seller, state: persons[seller - 1].state }));

  const closing = new Map();
  for (const { id, category, time, lastsMs } of auctions) {
    const prices = bids
      .filter((bid) => bid.auction === id && bid.time >= time && bid.time <= time + lastsMs)
      .map(({ price }) => price);
    if (prices.length > 0) closing.set(category, [...(closing.get(category) ?? []), Math.max(...prices)]);
  }
  const q4 = [...closing].map(([category, prices]) => ({
    category,
    mean: prices.reduce((a, b) => a + b) / prices.length,
  }));

  const q11 = [];
  for (const { bidder, time } of bids.toSorted(byNumbers("bidder", "time"))) {
    if (q11.at(-1)?.bidder !== bidder || time >= q11.at(-1).end) q11.push({ bidder, start: time, bids: 0 });
    Object.assign(q11.at(-1), { end: time + SESSION_GAP_MS, bids: q11.at(-1).bids + 1 });
  }
  return { q3, q4: q4.sort(byNumbers("category")), q11 };
}
