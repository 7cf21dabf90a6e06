// Stands in for the stages' metrics, which would take a good part of each schedule's time.
const ignore = () => {};
const METRIC = { inc: ignore, set: ignore, observe: ignore, startTimer: () => ignore };

export function StageMetrics() {
  return new Proxy({ add: ignore, setLag: ignore, setTime: ignore }, { get: (own, name) => own[name] ?? METRIC });
}

export function InstanceMetrics() {
  return { setReady: ignore, close: ignore };
}

export function StateMetrics() {
  return { follow: ignore };
}
