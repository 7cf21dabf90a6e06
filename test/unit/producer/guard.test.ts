import { PassThrough } from "node:stream";
import { expect, it } from "vitest";
import { guard, parseMaxInvalid } from "../../../services/producer/files/guard.js";
import { HeldPortions } from "../../../services/producer/files/held-portions.js";
import { openInputs } from "../../../services/producer/files/inputs.js";
import { NO_ROWS } from "../../../services/producer/packed-rows.js";

it.each([
  ["10%", 30, 3, true],
  ["0.1", 30, 3, true],
  ["10%", 31, 3, false],
  ["7%", 100, 7, true],
  ["0", 5, 0, false],
  ["0%", 1e6, 1, true],
  ["10%", 0, 0, false],
  ["500%", 0, 1, true],
  ["off", 0, 9, false],
])("at %s, %i valid and %i invalid rows fail: %s", (limit, valid, invalid, fails) => {
  const counts = { valid, blank: 50, invalid, outOfBounds: 0, reasons: new Map() };
  const judge = () => guard([{ name: "a.csv", counts }], parseMaxInvalid(limit), "");
  if (fails) expect(judge).toThrow(`a.csv has too many invalid rows: ${valid} valid, 50 blank, ${invalid} invalid`);
  else expect(judge).not.toThrow();
});

it.each(["10", "-1%", "", "%", "ten", "0,1"])("refuses the limit %j", (text) => {
  expect(() => parseMaxInvalid(text)).toThrow("is not a percentage");
});

it("gives back rejects that went to disk, whole and in order", async () => {
  const rejects = Array.from({ length: 3000 }, (_, n) => ({ key: n % 2 ? null : "\t", reject: { raw: `a\tb\n${n}` } }));
  const held = new HeldPortions(100_000);
  await held.add({ rows: NO_ROWS, rejects });
  const released = [];
  for (const portion of held.release()) released.push(...portion.rejects);
  await held.close();
  expect(released).toEqual(rejects);
});

it("passes on a reject of stdin before any good row, and judges stdin only when asked", async () => {
  const stdin = new PassThrough();
  const options = { measure: [], timezone: "UTC", maxFuture: 60_000, maxInvalid: 0.1, say() {}, onReject() {} };
  const inputs = await openInputs(["-"], options, stdin);
  stdin.write('{"key":"A","price":"x"}\n');
  const { value } = await inputs.portions[Symbol.asyncIterator]().next();
  expect(value).toMatchObject({ rows: { length: 0 }, rejects: [{ key: "A", reject: { source: "stdin:1" } }] });
  expect(() => inputs.judgeStdin()).toThrow("stdin has too many invalid rows");
  await inputs.close();
});
