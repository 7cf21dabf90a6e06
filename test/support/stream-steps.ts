// Steps that the tests of event time build their pipelines from.
export const add = (a, b) => a + b;
export const all = (stream) => stream.keyBy(() => "all");
/** Its result depends on the order of all values. */
export const hashed = (stream) =>
  stream.mapWithState({
    initial: () => 0,
    update: (n, h) => ({ state: (h * 31 + n) % 9973, emit: (h * 31 + n) % 9973 }),
  });
export const summed = (stream, window) =>
  stream.reduceByKeyAndWindow({ window, grace: "0s", reduce: add }).map(({ value }) => value);
