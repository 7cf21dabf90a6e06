import { describe, expect, it } from "vitest";
import { drive, onlyStrict } from "./driver.js";

const piped = (command, options, driverOf?) =>
  drive((lines) => lines.pipe(command, options), { parse: String }, driverOf);
const eachLine = (statement) => [
  "-e",
  `readline.createInterface({ input: process.stdin }).on("line", (line) => { ${statement} })`,
];

describe("pipe", () => {
  it("passes arguments and environment as they are, with no shell", async () => {
    const args = [...eachLine("console.log(line, process.argv[1], process.env.UNIT)"), "$HOME; *"];
    expect(await piped(process.execPath, { args, env: { UNIT: "€" } }).send("é")).toEqual(["é $HOME; * €"]);
  });

  it("hears all of a program that answers only at the end of its input", async () => {
    const { send } = piped("sort");
    await send("b", "a");
    expect(await send("d", "c")).toEqual(["a", "b", "c", "d"]);
  });

  it("takes several lines for one, or none", async () => {
    const { send } = piped("awk", { args: ["{ for (i = 1; i <= NF; i++) print $i }"] });
    expect(await send("a b", " ", "c")).toEqual(["a", "b", "c"]);
  });

  it("does not block on more than a pipe holds", async () => {
    const lines = Array.from({ length: 2000 }, (_, n) => String(n).repeat(200));
    expect(await piped("cat").send(...lines)).toEqual(lines);
  });

  it("keeps one process across commits with lineForLine", async () => {
    const { send } = piped(
      process.execPath,
      { args: eachLine("console.log(process.pid)"), lineForLine: true },
      onlyStrict,
    );
    await send("a");
    const [pid, ...later] = await send("b", "c");
    expect(later).toEqual([pid, pid]);
  });

  it("makes a dead letter of a value with a line break", async () => {
    const { driver, send } = piped("cat");
    expect(await send("a\nb", "c")).toEqual(["c"]);
    expect(await driver.deadLetters()).toMatchObject([{ operator: "pipe", value: "a\nb" }]);
  });

  describe.each([false, true])("with lineForLine %s", (lineForLine) => {
    it("reports a failure with its stderr", async () => {
      const args = eachLine('console.error("no such rate"); process.exit(3)');
      await expect(piped(process.execPath, { args, lineForLine }).send("a")).rejects.toThrow(
        /exited with 3. Its stderr:\nno such rate/,
      );
    });

    it("reports a missing program", async () => {
      await expect(piped("./no-such-program", { lineForLine }).send("a")).rejects.toThrow(
        /no-such-program could not be started.*ENOENT/,
      );
    });
  });

  it("refuses more lines than lineForLine promised", async () => {
    const { send } = piped(process.execPath, { args: eachLine("console.log(`${line}\\n${line}`)"), lineForLine: true });
    await expect(send("a")).rejects.toThrow("wrote more lines than it read");
  });
});
