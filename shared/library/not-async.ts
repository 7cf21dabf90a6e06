/** A promise would pass every filter and be written as `{}`, and its rejection would end the process. */
export function notAsync<R>(result: R): R {
  if (!isThenable(result)) return result;
  ignoreRejection(result);
  throw new TypeError("the function is async, which only that of mapPartitions may be");
}

/** The same for several results. */
export function noneAsync<R>(results: R[]): R[] {
  results.forEach(ignoreRejection);
  results.forEach(notAsync);
  return results;
}

function isThenable(value: unknown): boolean {
  const isObject = (typeof value === "object" && value !== null) || typeof value === "function";
  return isObject && typeof (value as { then?: unknown }).then === "function";
}

/** Other thenables are left alone, since `then` may start their work. */
function ignoreRejection(value: unknown): void {
  if (value instanceof Promise) value.catch(() => {});
}
