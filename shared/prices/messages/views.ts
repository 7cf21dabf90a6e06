/** The Redis keys of a pipeline's views. An interval has no colon, so no key can reach another key's view. */
export class ViewNames {
  /** What the key of every view starts with. */
  readonly root: string;
  /** Where the views service notes how far it has got. A cluster has one such key in each slot. */
  readonly stamp: string;

  constructor(prefix: string) {
    this.root = `${prefix}:view:`;
    this.stamp = `${prefix}:views:stamp`;
  }

  /** A hash with the fields of the key's newest `.stats` message, and its `.forming` message in `forming`. */
  stats(key: string): string {
    return `${this.root}stats:${key}`;
  }

  /** A sorted set of `.candles` messages, scored by `start`. */
  candles(interval: string, key: string): string {
    return `${this.root}candles:${interval}:${key}`;
  }
}
