/** Rejects with "no answer" unless `work` finishes in time. The work itself is not cancelled. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => (timer = setTimeout(() => reject(new Error("no answer")), ms)));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
