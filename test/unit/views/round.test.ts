import { expect, it } from "vitest";
import { Round } from "../../../services/views/round.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { ViewNames } from "../../../shared/prices/messages/views.js";
import { Random } from "../../support/inputs/random.js";
import { seedCount } from "../../support/property.js";
import { expectedViews } from "../../support/verifier/views.js";

const KEEP = 4;
const KEYS = ["A", "B", "C"];

/** Applies edits as Redis would, to views in the verifier's form. */
function apply(views, edits) {
  for (const [redisKey, ...commands] of edits) {
    const name = redisKey.slice("p:view:".length);
    let view = views.get(name) ?? (name.startsWith("stats") ? {} : []);
    for (const [command, ...args] of commands) {
      if (command === "UNLINK") view = [];
      else if (command === "HDEL") delete view[args[0]];
      else if (command === "ZREMRANGEBYSCORE") view = view.filter(([score]) => score !== Number(args[0]));
      else if (command === "ZADD") view = [...view, [Number(args[0]), JSON.parse(args[1])]].sort(([a], [b]) => a - b);
      else if (command === "ZREMRANGEBYRANK") view = view.slice(Number(args[1]) + 1);
      else
        for (let i = 0; i < args.length; i += 2)
          view[args[i]] = i === 0 && args[0] === "key" ? args[1] : JSON.parse(args[i + 1]);
    }
    if (Object.keys(view).length === 0) views.delete(name);
    else views.set(name, view);
  }
}

/** What the stages write. `lives` has each key's rows since it last expired. Every row has a rising `serial`. */
class History {
  readonly log = [];
  readonly lives = new Map();

  step(random) {
    const key = random.pick(KEYS);
    const life = this.lives.get(key) ?? { stats: [], forming: [], candles: [] };
    this.lives.set(key, life);
    this.write("stats", key, random.chance(0.3) ? { mean: 1, measures: { bid: 1 } } : { mean: null });
    if (random.chance(0.06)) return this.expire(key);
    const newest = Math.max(-1, ...life.candles.map(({ start }) => start));
    this.writeCandle(key, random.chance(0.6) ? newest + random.integer(1, 2) : newest - random.integer(0, 6));
    this.write("forming", key, {});
  }

  get views() {
    const all = (name) => [...this.lives.values()].flatMap((life) => life[name]);
    return expectedViews({ stats: all("stats"), forming: all("forming"), candles: all("candles") }, KEEP);
  }

  private expire(key) {
    this.write("stats", key, null);
    this.writeCandle(key, 99);
    this.write("forming", key, null);
    this.lives.delete(key);
  }

  private writeCandle(key, start) {
    const { candles } = this.lives.get(key);
    const revision = candles.filter((candle) => candle.start === start).length;
    const previousClose = candles.some((candle) => candle.start < start) ? 1 : null;
    this.write("candles", key, { interval: "1m", start, revision, previousClose });
  }

  private write(topic, key, fields) {
    const serial = this.log.length;
    const row = fields && { key, serial, ...fields };
    if (row) this.lives.get(key)[topic].push(row);
    this.log.push({ topic, message: textMessage(key, row && JSON.stringify(row), { timestamp: serial }) });
  }
}

function serialsOf(views) {
  return new Map(
    [...views].flatMap(([name, view]) =>
      Array.isArray(view)
        ? view.map(([start, { serial }]) => [`${name} ${start}`, serial])
        : [
            [name, view.serial],
            [`${name} forming`, view.forming?.serial],
          ],
    ),
  );
}

it("rounds give the views of the topics, and no replay or crash moves one back in time", () => {
  for (let seed = 0; seed < seedCount(60); seed++) {
    const [random, history, intervals, shown] = [new Random(seed), new History(), new Set<string>(), new Map()];
    const ends = [0];
    let [views, done] = [new Map(), 0];
    for (let count = 0; count < 30; count++) {
      for (let steps = random.integer(0, 12); steps > 0; steps--) history.step(random);
      if (random.chance(0.1)) [views, done] = [new Map(), 0];
      if (random.chance(0.1)) done = Math.min(done, random.pick(ends));
      const round = new Round(new ViewNames("p"), KEEP, intervals);
      const crashesAfter = random.chance(0.2) ? random.pick(["stats", "forming"]) : undefined;
      for (const [topic, method] of [
        ["stats", "ofStats"],
        ["forming", "ofForming"],
        ["candles", "ofCandles"],
      ]) {
        const left = history.log
          .slice(done)
          .flatMap((each) => (each.topic === topic ? [each.message] : []))
          .reverse();
        while (left.length > 0) {
          const messages = left.splice(0, random.integer(1, 5));
          if (topic !== "stats")
            for (const key of round.unknownKeys(messages)) round.learn(key, !views.has(`stats:${key}`));
          apply(views, round[method](messages));
          const older = [...serialsOf(views)].filter(([name, serial]) => serial < shown.get(name));
          expect(older, `seed ${seed}`).toEqual([]);
          for (const [name, serial] of serialsOf(views)) if (serial !== undefined) shown.set(name, serial);
        }
        if (topic === crashesAfter) break;
      }
      if (crashesAfter) continue;
      ends.push((done = history.log.length));
      expect(views, `seed ${seed}`).toEqual(history.views);
    }
  }
});

it("messages of other programs are passed over", () => {
  const round = new Round(new ViewNames("p"), KEEP, new Set());
  const junk = [textMessage(null, "{}"), textMessage("A", "not JSON"), textMessage("B", "7")];
  expect(round.ofStats(junk)).toEqual([]);
  expect(round.ofCandles([...junk, textMessage("A", '{"interval":"1m","start":"soon"}')])).toEqual([]);
});
