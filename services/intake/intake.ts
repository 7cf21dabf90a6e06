import type { EventSink, Layout } from "../../shared/prices/events/event.js";
import { createMessageParser } from "../../shared/prices/events/message-parser.js";
import { rejectEmitter, REJECTS } from "../../shared/prices/messages/rejects.js";
import { ROUTED_EVENTS } from "../../shared/prices/messages/routed-events.js";
import type { Message } from "../../shared/clients/kafka/records/message.js";
import type { CounterSpec, Task, TaskContext } from "../../shared/engine/stage/operator.js";
import type { StageSpec } from "../../shared/engine/stage/stage.js";
import type { Source } from "../../shared/engine/stage/topics.js";

const EVENTS: CounterSpec = { name: "events_total", help: "Input events committed, by outcome.", label: "outcome" };

/** Parses the input messages, and routes each event to the partition that owns its key. */
export function intakeStage(input: Source, layout: Layout, settings: StageSpec["settings"]): StageSpec<Message> {
  return {
    name: "intake",
    inputs: [input],
    operators: [{ name: "intake", outputs: [ROUTED_EVENTS, REJECTS], open: (context) => openIntake(context, layout) }],
    settings,
    commitIntervalMs: 20,
  };
}

function openIntake(context: TaskContext, layout: Layout): Task<Message> {
  const parse = createMessageParser(layout);
  const route = context.emitter(ROUTED_EVENTS);
  const emitReject = rejectEmitter(context);
  const [valid, blank, rejected] = ["valid", "blank", "rejected"].map((outcome) => context.tally(EVENTS, outcome));
  const measureNames = layout.measure;
  let offset = 0;

  const sink: EventSink = {
    event(event) {
      valid.count++;
      route(event.key, measureNames.length === 0 ? event : { ...event, measureNames });
    },
    blank() {
      blank.count++;
    },
    reject(reason, detail, raw, key) {
      rejected.count++;
      emitReject(key, { reason, detail, raw, source: `${context.topic}/${context.partition}@${offset}` });
    },
  };
  return {
    step(message) {
      offset = message.offset;
      parse(message, context.nowMs, sink);
    },
    unreadable({ offset: first, count, detail, tooLarge }) {
      offset = first;
      sink.reject(tooLarge ? "too-large" : "invalid-json", `${count} messages: ${detail}`, "", null);
      rejected.count += count - 1;
    },
  };
}
