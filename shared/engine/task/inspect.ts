import { Failure } from "../../process/errors.js";
import type { Stage, StageSpec } from "../stage/stage.js";
import { CacheBudget } from "../state/cache-budget.js";
import type { Host } from "./host.js";
import { TaskRunner } from "./task-runner.js";

const NO_RUNTIME: Host = {
  budget: new CacheBudget(0),
  partitionCount: 1,
  isSerial: false,
  full: false,
  givenUp: new AbortController().signal,
  isTurnOver: () => false,
  nowMs: () => 0,
  idleClockMs: () => 0,
  emitter: () => () => {},
  announce() {},
  warn() {},
  tally: () => ({ count: 0 }),
  broadcast: () => ({ entries: new Map(), version: 0 }),
  pause: () => Promise.resolve(),
  waitFor: () => Promise.resolve(),
};

/** Opens a stage's operators without running them, to see what they ask for. It throws if they break a rule. */
export function inspect(spec: StageSpec): Stage {
  const { name, operators } = spec;
  const twice = operators.find((operator, i) => operators.findIndex((other) => other.name === operator.name) < i);
  if (twice) throw new Failure(`The stage "${name}" has two operators named "${twice.name}".`);
  const runner = new TaskRunner(spec, NO_RUNTIME, "", 0);
  const tables = runner.operators.flatMap(({ tables }) => tables);
  const stateful = tables.length > 0 || operators.length > 1;
  if (stateful && runner.waits) {
    throw new Failure(`The stage "${name}" has state, so it may commit after any step, and cannot use endBatch.`);
  }
  const outputs = operators.flatMap(({ outputs = [] }) => outputs);
  return {
    ...spec,
    outputs: [...new Map(outputs.map((output) => [`${output.kind} ${output.name}`, output])).values()],
    broadcasts: [...new Set(operators.flatMap(({ broadcasts = [] }) => broadcasts))],
    stateful,
    timed: tables.some(({ spec }) => spec.timer !== undefined || spec.onFlush !== undefined),
    actsOnFlushes: tables.some(({ spec }) => spec.onFlush !== undefined),
  };
}
