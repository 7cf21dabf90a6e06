/**
 * Aborts at the first SIGINT or SIGTERM, so that work can finish. A later signal ends the process at once. After
 * `until`, signals have their usual effect again.
 */
export function stopSignal(until?: AbortSignal): AbortSignal {
  const controller = new AbortController();
  let stoppedAt = 0;
  const stop = (): void => {
    // Ignore repeats in the first second: npm forwards a Ctrl-C that the terminal has already delivered.
    if (controller.signal.aborted && Date.now() - stoppedAt > 1000) process.exit(130);
    stoppedAt ||= Date.now();
    controller.abort();
  };
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.on(signal, stop);
    until?.addEventListener("abort", () => process.off(signal, stop));
  }
  return controller.signal;
}
