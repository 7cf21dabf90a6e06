import { expect, it } from "vitest";
import { read } from "../../support/read-file.js";

const pricesOf = async (content) => (await read(content)).map(({ price }) => price);

it.each([
  ["0.0005", "0.0001"],
  ["1700000000.0005", "1700000000.0001"],
  ["1700000000000.5", "1700000000000.25"],
  ["1700000000000002", "1700000000000001"],
  ["1700000000000000002", "1700000000000000001"],
  ["2024-01-31T09:30:00.000000002Z", "2024-01-31T10:30:00.000000001+01:00"],
  ["31.01.2024 09:30:00.0002", "31.01.2024 09:30:00.00019"],
])("puts %s after %s", async (later, earlier) => {
  expect(await pricesOf(`time,price\n${later},11\n${earlier},10\n${later},12\n`)).toEqual([10, 11, 12]);
  const lines = [later, earlier, later].map((time, at) => JSON.stringify({ time, price: [11, 10, 12][at] }));
  expect(await pricesOf(lines.join("\n"))).toEqual([10, 11, 12]);
});

it.each([
  ["newest first", "A,5,13 A,0,12 A,0,11 A,0,10", [10, 11, 12, 13]],
  ["newest first, key by key", "A,5,4 A,0,2 A,0,1 B,9,6 B,9,5 B,2,3", [1, 2, 3, 4, 5, 6]],
  ["oldest first, key by key", "A,5,3 A,5,4 B,0,1 B,0,2", [1, 2, 3, 4]],
  ["oldest first, with a late row", "A,0,1 A,0,2 A,5,4 A,3,3", [1, 2, 3, 4]],
])("keeps the true order of equal times in a file that is %s", async (_, rows, prices) => {
  expect(await pricesOf(`key,time,price\n${rows.replaceAll(" ", "\n")}\n`)).toEqual(prices);
});

it("turns a long file over", async () => {
  const prices = Array.from({ length: 20_000 }, (_, at) => at);
  const rows = prices.map((price) => `${1.7e9 + Math.floor(price / 7)},${price}`).reverse();
  expect(await pricesOf(`time,price\n${rows.join("\n")}\n`)).toEqual(prices);
});
