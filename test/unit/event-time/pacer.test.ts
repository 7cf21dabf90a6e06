import { expect, it } from "vitest";
import { Progress } from "../../../shared/engine/stage/timed.js";
import { Pace, Pacer } from "../../../shared/engine/time/pacer.js";

const at = (time, publishedAt, more = {}) => ({
  time,
  publishedAt,
  offset: 5,
  disorderMs: 0,
  isUnordered: false,
  ...more,
});

it("the frontier is where every partition has been, less the disorder of the Kafka timestamps", () => {
  expect(new Pacer().frontier([at(10, 500), at(30, 400, { disorderMs: 7 })])).toEqual({ time: 10, publishedAt: 393 });
});

it("a partition at its end holds back only what was read after that end was seen", () => {
  const pacer = new Pacer();
  pacer.look([at(1, 1), at(20, 20)], [5, 100]);
  expect(pacer.frontier([at(1, 1), at(50, 50)])).toEqual({ time: 20, publishedAt: 20 });
  expect(pacer.frontier([at(1, 1, { offset: 4 }), at(50, 50)])).toEqual({ time: 1, publishedAt: 1 });
});

/** Partition 0 has sent 8 values at each of these times, and may be 16 values ahead. */
function paceAfter(times) {
  const progress = new Progress();
  const pace = new Pace(progress, 16);
  times.forEach((time, i) => {
    progress.sawTime(time);
    progress.sawTimestamp(100 + i);
    progress.stamped += 8;
    pace.note();
  });
  const own = at(progress.time, progress.publishedAt, { isUnordered: pace.isUnordered });
  return (other, pacer = new Pacer()) => pacer.turns(new Map([[0, pace]]), [own, other]).length === 0;
}

it("a partition is paused once it is far beyond another that is not at its end", () => {
  const isPaused = paceAfter([10, 20, 30, 40]);
  expect(isPaused(at(19, 999))).toBe(true);
  expect(isPaused(at(20, 0))).toBe(false);
  const pacer = new Pacer();
  pacer.look([at(0, 0)], [100, 5]);
  expect(isPaused(at(19, 999), pacer)).toBe(false);
});

it("where event times stop rising, the Kafka timestamps decide", () => {
  const isPaused = paceAfter([10, 40, 5, 20]);
  expect(isPaused(at(19, 101))).toBe(false);
  expect(isPaused(at(99, 100))).toBe(true);
});

it("the partition that is furthest behind is read first, after those whose values never wait", () => {
  const paces = [30, 20, 99].map((time) => new Pace(Object.assign(new Progress(), { time, stamped: 99 - time }), 99));
  expect(new Pacer().turns(new Map(paces.entries()), [at(30, 0), at(20, 0), at(99, 0)])).toEqual([2, 1, 0]);
});
