import { aheadOfClocks, suspectOwnClock } from "../../shared/prices/events/clocks.js";
import type { EventSink, Layout } from "../../shared/prices/events/event.js";
import { ROUNDED } from "../../shared/prices/events/marks.js";
import { createMessageParser } from "../../shared/prices/events/message-parser.js";
import { rejectEmitter, REJECTS } from "../../shared/prices/messages/rejects.js";
import { ROUTED_EVENTS } from "../../shared/prices/messages/routed-events.js";
import type { FramedParser } from "../../shared/prices/registry/framed-parser.js";
import { hasFrame, whenFirstUsed } from "../../shared/prices/registry/framing.js";
import type { RegistryConfig } from "../../shared/clients/registry/registry-config.js";
import { hasKey, type Message } from "../../shared/clients/kafka/records/message.js";
import type { CounterSpec, Task, TaskContext } from "../../shared/engine/stage/operator.js";
import type { StageSpec } from "../../shared/engine/stage/stage.js";
import type { Source } from "../../shared/engine/stage/topics.js";
import { Doubts } from "./doubts.js";

const EVENTS: CounterSpec = { name: "events_total", help: "Input events committed, by outcome.", label: "outcome" };

/** Parses the input messages, and routes each event to the partition that owns its key. */
export function intakeStage(
  input: Source,
  layout: Layout,
  settings: StageSpec["settings"],
  registry?: RegistryConfig,
): StageSpec<Message> {
  const said = new Set<string>();
  // All partitions share it, and it outlasts a rebalance, so that each schema is fetched once.
  const framedParser =
    registry &&
    whenFirstUsed(async () => {
      const { FramedParser } = await import("../../shared/prices/registry/framed-parser.js");
      return new FramedParser(registry, layout);
    });
  return {
    name: "intake",
    inputs: [input],
    operators: [
      {
        name: "intake",
        outputs: [ROUTED_EVENTS, REJECTS],
        open: (context) => openIntake(context, layout, said, framedParser),
      },
    ],
    settings,
    commitIntervalMs: 30,
  };
}

function openIntake(
  context: TaskContext,
  layout: Layout,
  said: Set<string>,
  framedParser?: (context: TaskContext) => FramedParser,
): Task<Message> {
  const parse = createMessageParser(layout);
  const route = context.emitter(ROUTED_EVENTS);
  const emitReject = rejectEmitter(context);
  const [valid, blank, rejected] = ["valid", "blank", "rejected"].map((outcome) => context.tally(EVENTS, outcome));
  const doubts = new Doubts(context, said);
  const needsId = Boolean(layout.idField?.length);
  const measureNames = layout.measure;
  const { progress } = context;
  const origin = context.isSerial ? undefined : String(context.partition);
  let message: Message;
  let framedKey: unknown;
  let offset = 0;

  const sink: EventSink = {
    event(event) {
      valid.count++;
      if (needsId && event.id === undefined) doubts.noId(event);
      if (event.marks && event.marks & ROUNDED) {
        doubts.rounded(event);
        event = { ...event, marks: event.marks & ~ROUNDED };
      }
      const aheadMs = aheadOfClocks(event.time, message.timestamp, context.nowMs, layout.maxFuture);
      progress.sawTime(event.time - aheadMs);
      const mayWait = origin !== undefined && event.key !== framedKey && !hasKey(message, event.key);
      const provenance = mayWait ? progress.stamp(origin, aheadMs) : aheadMs > 0 ? { aheadMs } : undefined;
      const { key, time, price, volume, text, group, measures, bar, id, newId, marks } = event;
      const needsMore = provenance !== undefined || measures.length > 0;
      const sent = needsMore
        ? { key, time, price, volume, text, group, measures, measureNames, provenance, bar, id, newId, marks }
        : event;
      route(key, sent);
    },
    blank() {
      blank.count++;
    },
    reject(reason, detail, raw, key) {
      rejected.count++;
      if (reason === "future") suspectOwnClock(context, message.timestamp, layout.maxFuture);
      emitReject(key, { reason, detail, raw, source: `${context.topic}/${context.partition}@${offset}` });
    },
  };
  return {
    step(next) {
      const framed = framedParser && hasFrame(next) ? framedParser(context) : undefined;
      const frames = framed?.decoder.framesOf(next, context);
      message = next;
      framedKey = frames?.key;
      offset = message.offset;
      progress.sawTimestamp(message.timestamp);
      if (frames) framed!.parse(message, frames, context.nowMs, sink);
      else parse(message, context.nowMs, sink);
    },
    unreadable({ offset: first, count, detail, tooLarge }) {
      offset = first;
      sink.reject(tooLarge ? "too-large" : "invalid-json", `${count} messages: ${detail}`, "", null);
      rejected.count += count - 1;
    },
  };
}
