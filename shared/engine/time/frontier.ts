import type { Codec } from "../../bytes/codec.js";

/**
 * A point in both event time and Kafka time. One clock would not do: a history that is sorted by symbol is in order
 * only by Kafka time, and partitions that were filled one after another only by event time.
 */
export interface Frontier {
  readonly time: number;
  readonly publishedAt: number;
}

export const START: Frontier = { time: -Infinity, publishedAt: -Infinity };

export function earliest(frontiers: readonly Frontier[]): Frontier {
  return combined(frontiers, Math.min);
}

export function latest(frontiers: readonly Frontier[]): Frontier {
  return combined(frontiers, Math.max);
}

export function isBeyond(a: Frontier, b: Frontier): boolean {
  return a.time > b.time || a.publishedAt > b.publishedAt;
}

function combined(frontiers: readonly Frontier[], pick: (a: number, b: number) => number): Frontier {
  return frontiers.reduce((a, b) => ({ time: pick(a.time, b.time), publishedAt: pick(a.publishedAt, b.publishedAt) }));
}

/** Sent on a link: its writer has sent every value that comes before the frontier. */
export interface Marker extends Frontier {
  /** Which of how many tasks sent it. The stage that reads a source speaks for all of its tasks, as 0 of 1. */
  readonly writer: number;
  readonly writers: number;
}

export const markerCodec: Codec<Marker> = {
  write(writer, marker) {
    writer.number(marker.writer);
    writer.number(marker.writers);
    writer.double(marker.time);
    writer.double(marker.publishedAt);
  },
  read: (reader) => ({
    writer: reader.number(),
    writers: reader.number(),
    time: reader.double(),
    publishedAt: reader.double(),
  }),
};

/** The newest marker from each writer of each input. They are not stored: a new owner waits for the next ones. */
export class Markers {
  /** By input, how far it is known to have got with no marker, because it had nothing more to bring. */
  readonly lifts: Frontier[];
  private readonly inputs: Frontier[][];

  constructor(inputCount: number) {
    this.inputs = Array.from({ length: inputCount }, () => [START]);
    this.lifts = this.inputs.map(() => START);
  }

  /** What all of the inputs have passed. */
  get frontier(): Frontier {
    return earliest(this.byInput);
  }

  get byInput(): Frontier[] {
    return this.lifts.map((lift, input) => latest([this.announced(input), lift]));
  }

  /** What all of the input's writers say that they have passed. */
  announced(input: number): Frontier {
    return earliest(this.inputs[input]);
  }

  take(input: number, marker: Marker): void {
    const writers = this.inputs[input];
    while (writers.length < marker.writers) writers.push(START);
    // A marker at the start says only that a hold has moved.
    if (marker.time > -Infinity) writers[marker.writer] = marker;
  }
}
