import type { Codec } from "../bytes/codec.js";
import { copy, dataCodec, isFlat } from "./data.js";
import type { Element } from "./element.js";
import { notAsync } from "./not-async.js";
import { FAILED, type Scope } from "./scope.js";

export type Reducer<T> = (earlier: T, later: T) => T;

/** One or more values, reduced. The key and time are kept in case it becomes a dead letter. */
export interface Reduced {
  readonly key: string;
  time: number;
  value: unknown;
  /** Whether it is a single value that the reducer has refused to take with itself, which may or may not be bad. */
  isSuspect: boolean;
}

const Form = { none: 0, reduced: 1, suspect: 2 } as const;

export const reducedCodec: Codec<Reduced | null> = {
  version: dataCodec.version,
  write(writer, reduced) {
    if (!reduced) return writer.int8(Form.none);
    writer.int8(reduced.isSuspect ? Form.suspect : Form.reduced);
    writer.text(reduced.key);
    writer.double(reduced.time);
    dataCodec.write(writer, reduced.value);
  },
  read(reader) {
    const form = reader.int8();
    if (form === Form.none) return null;
    return {
      key: reader.text(),
      time: reader.double(),
      value: dataCodec.read(reader),
      isSuspect: form === Form.suspect,
    };
  },
};

const copyOf = <T>(value: T): T => (isFlat(value) ? { ...value } : copy(value));

/**
 * Applies a user's reducer to copies, so that nothing is changed if it throws halfway.
 *
 * The first value of a reduction does not pass through the reducer. If it were bad, the good values after it would
 * become dead letters. So a value is first tried with itself. But a reducer may refuse that too, as one does that
 * checks sequence numbers. So a value is bad only if it also fails with a witness: a value that has passed.
 */
export class Reduction<T> {
  private witness: { readonly value: T } | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly operator: string,
    private readonly reduce: Reducer<T>,
  ) {}

  /** Null if the value has become a dead letter. */
  admit(element: Element): Reduced | null {
    const passes = this.scope.callOnCopies(this.operator, element, this.passesAlone);
    if (passes === FAILED) return null;
    const reduced = { key: element.key, time: element.time, value: element.value, isSuspect: !passes };
    return this.isBad(reduced) ? null : reduced;
  }

  /** Returns `total` itself if the value has become a dead letter. */
  add(total: Reduced | null, element: Element): Reduced | null {
    if (total && !total.isSuspect) return this.apply(total, element);
    const next = this.admit(element);
    if (!next) return total;
    next.value = copy(next.value);
    return total ? this.merge(total, next) : next;
  }

  /** Returns one of the two itself if the other has become a dead letter. */
  merge(earlier: Reduced, later: Reduced): Reduced {
    return this.isBad(earlier) ? later : this.apply(earlier, later);
  }

  /** If the function throws, `later` becomes a dead letter, and `earlier` is returned. */
  apply(earlier: Reduced, later: Element, reduce: Reducer<T> = this.reduce): Reduced {
    const value = this.scope.callOnCopies(this.operator, later, (second: T) =>
      copy(notAsync(reduce(copy(earlier.value as T), copy(second)))),
    );
    return value === FAILED ? earlier : { key: later.key, time: later.time, value, isSuspect: false };
  }

  /** Tries a suspect, if there is a witness by now. A bad one becomes a dead letter. */
  isBad(reduced: Reduced): boolean {
    const { witness, reduce } = this;
    if (!reduced.isSuspect || !witness) return false;
    reduced.isSuspect = false;
    const tryBoth = (value: T): void => {
      reduce(copy(witness.value), copy(value));
      reduce(copy(value), copy(witness.value));
    };
    return this.scope.callOnCopies(this.operator, reduced, tryBoth) === FAILED;
  }

  /** It throws if the value or the result cannot be kept. */
  private readonly passesAlone = (value: T): boolean => {
    const [{ reduce }, first, second] = [this, copyOf(value), copyOf(value)];
    let result: T;
    try {
      result = reduce(first, second);
    } catch {
      return false;
    }
    if (!isFlat(result)) copy(notAsync(result));
    this.witness ??= { value: copy(value) };
    return true;
  };
}
