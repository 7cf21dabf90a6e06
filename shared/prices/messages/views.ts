/** The Redis keys of a pipeline's views. An interval has no colon, so no key can reach another key's view. */
export class ViewNames {
  /** What every one of these keys starts with. */
  readonly root: string;

  constructor(prefix: string) {
    this.root = `${prefix}:view:`;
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
