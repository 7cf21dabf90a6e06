import { expect, it } from "vitest";
import { exactGain } from "../../../shared/prices/messages/partials.js";
import { best } from "../../../shared/engine/operators/ranking/shortlist.js";

it("ranks two gains that round to the same double by their exact values, and equal ones by key", () => {
  const gains = { c: [2, 4], b: [-1e15, 1e-10], a: [0.1, 0.2] };
  const places = Object.entries(gains).map(([key, [first, last]]) => ({
    key,
    score: 1,
    exact: exactGain({ first, last }),
  }));
  expect(best(places, 3).map(({ key }) => key)).toEqual(["b", "a", "c"]);
});
