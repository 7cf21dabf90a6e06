import { expect, it } from "vitest";
import { TimeIndex } from "../../../shared/engine/state/time-index.js";
import { Random } from "../../support/inputs/random.js";

const inOrder = (a, b) => a.time - b.time || (a.key < b.key ? -1 : 1);

it.each([1, 2, 3])("equals a sorted list while it grows to three levels and shrinks to nothing, seed %i", (seed) => {
  const random = new Random(seed);
  const nodes = Object.assign(new Map(), { preload() {} });
  const [index, model] = [new TimeIndex(nodes), new Map()];
  const check = () => {
    const [time, count] = [random.integer(0, 320), random.pick([1, 100, Infinity])];
    const expected = [...model.values()].filter((item) => item.time <= time).sort(inOrder);
    const found = index.upTo(time, count).map(({ time, key }) => `${time} ${key}`);
    expect(found.join()).toBe(
      expected
        .slice(0, count)
        .map(({ time, key }) => `${time} ${key}`)
        .join(),
    );
  };
  for (let n = 0; n < 15_000; n++) {
    const [time, key] = [random.integer(0, 300), `k${random.integer(0, 60)}`];
    const adds = random.chance(0.8);
    index[adds ? "add" : "remove"](time, key);
    model[adds ? "set" : "delete"](`${time} ${key}`, { time, key });
    if (n % 500 === 0) check();
  }
  expect(nodes.size).toBeGreaterThan(65);
  for (const [name, { time, key }] of model) {
    index.remove(time, key);
    model.delete(name);
    if (model.size % 250 === 0) check();
  }
  expect(nodes.size).toBe(0);
});
