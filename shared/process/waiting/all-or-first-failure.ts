/** Unlike `Promise.all`, it leaves nothing running when it fails. */
export async function allOrFirstFailure<T>(work: Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(work)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}
