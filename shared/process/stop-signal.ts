/** Aborts at the first SIGINT or SIGTERM, so that work can finish. A later signal ends the process at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let stoppedAt = 0;
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.on(signal, () => {
      // Ignore repeats in the first second: npm forwards a Ctrl-C that the terminal has already delivered.
      if (controller.signal.aborted && Date.now() - stoppedAt > 1000) process.exit(130);
      stoppedAt ||= Date.now();
      controller.abort();
    });
  }
  return controller.signal;
}
