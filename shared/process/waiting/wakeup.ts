/** Lets one loop sleep until something happens. If `ring` is called while it is awake, its next wait ends at once. */
export class Wakeup {
  private rung = false;
  private wake: (() => void) | undefined;

  ring(): void {
    this.rung = true;
    this.wake?.();
  }

  async wait(timeoutMs = Infinity): Promise<void> {
    if (!this.rung) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (timeoutMs < Infinity) timer = setTimeout(resolve, Math.max(timeoutMs, 1));
      });
      clearTimeout(timer);
      this.wake = undefined;
    }
    this.rung = false;
  }
}
