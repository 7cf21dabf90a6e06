import { expect, it } from "vitest";
import { outputOf } from "../../support/child.js";

const BUILT = JSON.stringify(new URL("../../../dist/shared/clients/kafka/records/zstd.js", import.meta.url));
const OURS = `import(${BUILT}).then(({ zstd }) => use(zstd))`;
const THEIRS = `import("@bokuweb/zstd-wasm").then(async (zstd) => (await zstd.init(), use(zstd)))`;

it.each([
  ["before", `[await ${THEIRS}, await ${OURS}]`],
  ["after", `[await ${OURS}, await ${THEIRS}]`],
  ["together with", `await Promise.all([${OURS}, ${THEIRS}])`],
])("a program may start the zstd package %s the library", async (_, both) => {
  // A second start would do its harm some time after it has returned, so the check waits until nothing is left to do.
  const script = `
    const text = Buffer.from("abc".repeat(1e7));
    const use = (zstd) => (console.log(text.equals(zstd.decompress(zstd.compress(text, 1)))), zstd);
    const both = ${both};
    process.once("beforeExit", () => both.forEach(use));`;
  expect(await outputOf(process.execPath, ["--input-type=module", "-e", script])).toBe("true\n".repeat(4));
});
