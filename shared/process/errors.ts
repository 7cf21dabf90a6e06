/** A failure whose message says all that a person needs: it is shown without a stack trace, and not retried. */
export class Failure extends Error {
  readonly exitCode: number = 1;
}

/** A wrong flag or argument. */
export class UsageError extends Failure {
  override readonly exitCode: number = 2;
}

export function messageOf(error: unknown): string {
  // A refused connection to a name with several addresses is an AggregateError with no message of its own.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
