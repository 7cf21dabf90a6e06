// What a source does about times that are ahead of the clock.
import type { TaskContext } from "../../engine/stage/operator.js";

/**
 * How far an event is ahead of its Kafka timestamp or of our clock, whichever is earlier. A Kafka timestamp that is
 * more than `maxFutureMs` behind is not a time of publishing, and is ignored.
 */
export function aheadOfClocks(time: number, timestamp: number, nowMs: number, maxFutureMs: number): number {
  const clock = timestamp < nowMs && time - timestamp <= maxFutureMs ? timestamp : nowMs;
  return time > clock ? time - clock : 0;
}

/** Call it for an event that is refused as too far in the future. */
export function suspectOwnClock(context: TaskContext, timestamp: number, maxFutureMs: number): void {
  const aheadMs = timestamp - context.nowMs;
  if (aheadMs <= maxFutureMs / 2) return;
  context.warn(
    "clock",
    `Events are refused as too far in the future, but their Kafka timestamps are also ${Math.round(aheadMs / 1000)} s ` +
      "ahead of this machine's clock. Our clock may be behind, or else the publisher's is ahead.",
  );
}
