import { array, type Field, int32, type Shape, string, struct, type ValueOf } from "./wire.js";

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export function nameOf({ topic, partition }: TopicPartition): string {
  return `${topic}/${partition}`;
}

/** Kafka nests partitions inside topics. On our side, they are one flat list. */
export function byTopic<S extends Shape>(shape: S): Field<(TopicPartition & ValueOf<S>)[]> {
  return grouped(struct({ partition: int32, ...shape }) as Field<{ partition: number } & ValueOf<S>>);
}

/** Like `byTopic`, for lists that hold only partition numbers. */
export const partitionsByTopic: Field<TopicPartition[]> = grouped<{ partition: number }>({
  write: (encoder, { partition }) => int32.write(encoder, partition),
  read: (reader) => ({ partition: reader.int32() }),
});

function grouped<P extends { partition: number }>(item: Field<P>): Field<(P & { topic: string })[]> {
  const topics = array(struct({ topic: string, partitions: array(item) }));
  return {
    write(encoder, values) {
      const groups = new Map<string, { topic: string; partitions: P[] }>();
      for (const value of values) {
        if (!groups.get(value.topic)?.partitions.push(value)) {
          groups.set(value.topic, { topic: value.topic, partitions: [value] });
        }
      }
      topics.write(encoder, [...groups.values()]);
    },
    read: (reader, flexible) =>
      topics.read(reader, flexible).flatMap(({ topic, partitions }) => partitions.map((each) => ({ ...each, topic }))),
  };
}
