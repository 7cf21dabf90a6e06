import type { Element } from "../element.js";
import type { Transform } from "../segment.js";
import type { PipeOptions } from "../types.js";
import { LineProgram } from "./line-program.js";

/** Without `lineForLine`, each commit ends the program. So this is how long it runs while lines keep coming. */
export const PIPE_COMMIT_INTERVAL_MS = 1000;
const TOO_MANY_LINES = "wrote more lines than it read: leave out lineForLine";

export function pipe(command: string, options: PipeOptions): Transform {
  return (scope, push) => {
    const waiting: Element[] = [];
    let program: LineProgram | undefined;
    let time = 0;
    // We cannot tell which input a line answers, so the line gets no key, and the time of the latest input.
    const passOn = (from: LineProgram): void =>
      from.lines.splice(0).forEach((value) => push(scope.unkeyed(time, value)));

    scope.hooks.push({
      async endBatch() {
        const inputs = waiting.splice(0);
        if (inputs.length === 0) return;
        program ??= new LineProgram(command, options, scope.task.givenUp);
        if (options.lineForLine && program.lines.length > 0) throw program.failure(TOO_MANY_LINES);
        time = inputs.at(-1)!.time;
        await program.write(inputs.map(({ value }) => value as string));
        if (!options.lineForLine) return passOn(program);
        await program.answers(inputs.length);
        if (program.lines.length > inputs.length) throw program.failure(TOO_MANY_LINES);
        program.lines.splice(0).forEach((value, i) => push({ ...inputs[i], value }));
      },
      async beforeCommit() {
        if (!program || options.lineForLine) return;
        await program.finish();
        passOn(program);
        program = undefined;
      },
      close: () => program?.kill(),
    });
    return (element) => {
      if (typeof element.value === "string" && !/[\r\n]/.test(element.value)) waiting.push(element);
      else scope.fail("pipe", element, "the value is not one line of text");
    };
  };
}
