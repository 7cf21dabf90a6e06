/** Like `Promise.all`, but it waits for all the work to end before it throws, so nothing is left running. */
export async function allOrFirstFailure<T>(work: Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(work)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}
