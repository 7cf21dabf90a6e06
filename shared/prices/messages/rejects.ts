import { type Reject, REJECT_REASONS } from "../events/event.js";
import type { CounterSpec, TaskContext } from "../../engine/stage/operator.js";
import { jsonResult } from "../../engine/stage/topics.js";

export const REJECTS = jsonResult<Reject>("rejects");

const REJECT_COUNT: CounterSpec = { name: "rejects_total", help: "Rejects committed, by reason.", label: "reason" };

export function rejectEmitter(context: TaskContext): (key: string | null, reject: Reject) => void {
  const emit = context.emitter(REJECTS);
  // Start every series at zero. Prometheus does not count a series' first value as an increase.
  for (const reason of REJECT_REASONS) context.tally(REJECT_COUNT, reason);
  return (key, reject) => {
    emit(key, reject);
    context.tally(REJECT_COUNT, reject.reason).count++;
  };
}
