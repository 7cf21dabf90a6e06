import { listOf } from "../../../shared/bytes/codec.js";

/** The key's `newest` and `count`, just after an id was added. */
export interface Stamp {
  newest: number;
  count: number;
}

/** Rising ids with one prefix. Its stamp is that of the last. */
export interface Chunk extends Stamp {
  readonly prefix: string;
  last: number;
  /** From the first number to the last: N is a jump of N, and -N is a range of N further numbers. */
  readonly steps: number[];
}

export function extend(chunk: Chunk, number: number): void {
  const { steps, last } = chunk;
  const end = steps.length - 1;
  if (number > last + 1) steps.push(number - last);
  else if (end >= 0 && steps[end] < 0) steps[end]--;
  else steps.push(-1);
  chunk.last = number;
}

export function holds({ steps, last }: Chunk, number: number): boolean {
  let at = last;
  for (let i = steps.length - 1; i >= 0 && at > number; i--) {
    at -= Math.abs(steps[i]);
    if (steps[i] < 0 && at <= number) return true;
  }
  return at === number;
}

export const chunksCodec = listOf<Chunk>({
  write(writer, { prefix, newest, count, last, steps }) {
    writer.text(prefix);
    writer.double(newest);
    writer.number(count);
    writer.number(last);
    writer.uvarint(steps.length);
    for (let i = 0; i < steps.length; i++) writer.number(steps[i]);
  },
  read(reader) {
    const [prefix, newest, count, last] = [reader.text(), reader.double(), reader.number(), reader.number()];
    const steps: number[] = [];
    for (let left = reader.uvarint(); left > 0; left--) steps.push(reader.number());
    return { prefix, newest, count, last, steps };
  },
});
