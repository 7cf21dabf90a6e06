import type { Codec } from "../../bytes/codec.js";
import { Rankings } from "../../engine/operators/ranking/rankings.js";
import type { Table } from "../../engine/stage/table.js";
import type { Element } from "../element.js";
import type { Head } from "../segment.js";
import type { Keyed } from "../types.js";

const scoreCodec: Codec<number> = { write: (writer, score) => writer.number(score), read: (reader) => reader.number() };

/** Takes each key's newest score, and emits the best `count` whenever they change. */
export function topK(count: number): Head<Element> {
  return {
    stateful: true,
    settings: { count },
    open({ task }, { push }) {
      const scores: Table<number> = task.table({
        id: "k",
        codec: scoreCodec,
        beforeCommit: (key, score) => rankings.set(key, score),
      });
      const rankings = new Rankings(scores, count);
      const list = rankings.by((score) => score);
      let time: number | undefined;
      let emitted = "";
      return {
        step(element) {
          if (Number.isNaN(element.value)) scores.delete(element.key);
          else scores.set(element.key, element.value as number);
          time = Math.max(time ?? -Infinity, element.time);
        },
        async beforeCommit() {
          if (time === undefined) return;
          const top = (await rankings.top(list)).map(({ key, score }): Keyed<number> => ({ key, value: score }));
          const json = JSON.stringify(top);
          if (json !== emitted) push({ key: "top", time, value: top });
          emitted = json;
        },
      };
    },
  };
}
