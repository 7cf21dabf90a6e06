import type { Reject } from "../events/event.js";
import type { CounterSpec, TaskContext } from "../stage/stage.js";
import { jsonResult } from "../stage/topics.js";

export const REJECTS = jsonResult<Reject>("rejects");

const REJECT_COUNT: CounterSpec = { name: "rejects_total", help: "Rejects committed, by reason.", label: "reason" };

export function rejectEmitter(context: TaskContext): (key: string | null, reject: Reject) => void {
  const emit = context.emitter(REJECTS);
  return (key, reject) => {
    emit(key, reject);
    context.tally(REJECT_COUNT, reject.reason).count++;
  };
}
