const ignore = () => {};
const METRIC = { inc: ignore, set: ignore, observe: ignore, startTimer: () => ignore };

/** Stands in for shared/engine/kafka/stage-metrics.ts, which would take a good part of each schedule's time. */
export function StageMetrics() {
  return new Proxy({ add: ignore, setLag: ignore, setTime: ignore }, { get: (own, name) => own[name] ?? METRIC });
}
