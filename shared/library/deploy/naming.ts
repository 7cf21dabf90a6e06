// Decides whose state is whose. An operator with no name goes by its place among those of its kind. What was stored
// of each operator shows when a change would hand its state to another.
import { createHash } from "node:crypto";
import { Failure } from "../../process/errors.js";
import type { Segment } from "../segment.js";

/** What an operator is recognised by. */
export interface Marks {
  /** A hash of its functions' text. */
  readonly code: string;
  readonly sources: readonly string[];
  /** The sinks that it writes with no other such operator in between, and all that its values reach. */
  readonly sinks: readonly string[];
  readonly reaches: readonly string[];
}

export interface StoredOperator {
  /** The name that its state is stored under. */
  readonly id: string;
  readonly kind: string;
  /** The name that the user gave it. */
  readonly name?: string;
  readonly stage: string;
  /** How many streams it reads on each side. */
  readonly sides: readonly number[];
  /** Release 0.1.0 stored none. */
  readonly marks?: Marks;
  /** Whether the pipeline no longer has it. Its state is still there, so its id is not free. */
  readonly isRemoved?: boolean;
}

interface Current {
  readonly segment: Segment;
  readonly kind: string;
  readonly name: string | undefined;
  readonly marks: Marks;
}

/** The likeness of two operators that differ in no mark. */
const SAME = 8;

/** The id of each segment that is not a source. It throws if that would give an operator the wrong state. */
export function nameOperators(
  segments: readonly Segment[],
  stored: readonly StoredOperator[] = [],
): Map<Segment, string> {
  const all = segments
    .filter(({ isSource }) => !isSource)
    .map((segment): Current => ({
      segment,
      ...segment.identity,
      name: segment.identity.name,
      marks: marksOf(segment, segments),
    }));
  const found = new Map<Current, StoredOperator>();
  const isFree = (old: StoredOperator): boolean => ![...found.values()].includes(old);
  for (const operator of all.filter(({ name }) => name !== undefined)) {
    const old = stored.find(({ name }) => name === operator.name) ?? stored.find(({ id }) => id === operator.name);
    if (old && !isFree(old))
      throw new Failure(`Two operators claim the state of ${old.id}. Rename "${operator.name}".`);
    if (old) found.set(operator, old);
  }
  for (const kind of new Set(all.map(({ kind }) => kind))) {
    const rest = all.filter((operator) => operator.kind === kind && !found.has(operator));
    const olds = stored.filter((old) => old.kind === kind && isFree(old) && isNumbered(old));
    for (const pair of pairUp(
      rest,
      olds.filter(({ isRemoved }) => !isRemoved),
    ))
      found.set(...pair);
    // So that going back to an earlier version of the code finds its state again.
    for (const operator of rest.filter((each) => !found.has(each) && each.name === undefined)) {
      const old = olds.find((each) => each.isRemoved && isFree(each) && likeness(operator, each) === SAME);
      if (old) found.set(operator, old);
    }
  }
  for (const pair of found) checkForm(...pair);

  const taken = new Set([...stored.map(({ id }) => id), ...all.map(({ name }) => name)]);
  const newId = (kind: string, number = 1): string =>
    taken.has(`${kind}-${number}`) ? newId(kind, number + 1) : `${kind}-${number}`;
  return new Map(
    all.map((operator) => {
      const id = found.get(operator)?.id ?? operator.name ?? newId(operator.kind);
      taken.add(id);
      return [operator.segment, id];
    }),
  );
}

export function marksOf(segment: Segment, segments: readonly Segment[]): Marks {
  // Every segment's first result is the dead letters.
  const sinksOf = ({ results }: Segment): string[] => results.slice(1).map(({ name }) => name);
  const sorted = (names: string[]): string[] => [...new Set(names)].sort();
  return {
    code: createHash("sha256").update(segment.identity.traits.map(String).join("\n")).digest("base64url").slice(0, 12),
    sources: sorted(segment.upstream.filter(({ isSource }) => isSource).map(({ identity }) => identity.name!)),
    sinks: sorted(sinksOf(segment)),
    reaches: sorted(segments.filter((later) => later.withUpstream.includes(segment)).flatMap(sinksOf)),
  };
}

/** Whether it has had no name, or only the one that it would have been given. */
function isNumbered({ id, kind, name = id }: StoredOperator): boolean {
  return name === id && new RegExp(`^${kind}-\\d+$`).test(id);
}

/** Pairs operators of one kind, which have no name or a new one, with the stored ones that had none. */
function pairUp(operators: Current[], olds: StoredOperator[]): [Current, StoredOperator][] {
  const hasSameCode = ({ marks }: Current, old: StoredOperator): boolean => (old.marks ?? marks).code === marks.code;
  const isUnmoved =
    operators.length === olds.length &&
    operators.every((each, i) => each.name === undefined || hasSameCode(each, olds[i]));
  const named = isUnmoved ? [] : operators.filter(({ name }) => name !== undefined);
  const pairs = named.flatMap((operator): [Current, StoredOperator][] => {
    const isNearest = (old: StoredOperator): boolean =>
      operators.every((other) => other === operator || likeness(other, old) < likeness(operator, old));
    const [old] = olds
      .filter((each) => each.marks && hasSameCode(operator, each) && isNearest(each))
      .sort((a, b) => likeness(operator, b) - likeness(operator, a));
    return old ? [[operator, old]] : [];
  });
  const inOrder = operators.filter((operator) => !named.includes(operator));
  const left = olds.filter((old) => !pairs.some((pair) => pair[1] === old));
  for (const [i, old] of left.entries()) {
    const operator = inOrder.at(i);
    if (operator && isDoubtful(operator, old, inOrder, left))
      refuse(old, `would go to ${describe(operator)}, which may be another operator`);
    if (operator) pairs.push([operator, old]);
    // A name that is given along with other functions may be meant to keep the state, or to start afresh.
    const heir = named.find(
      (each) => !pairs.some((pair) => pair[0] === each) && (!old.marks || likeness(each, old) === SAME / 2),
    );
    if (!operator && heir) refuse(old, `may or may not be meant for ${describe(heir)}`);
  }
  return pairs;
}

function isDoubtful(operator: Current, old: StoredOperator, operators: Current[], olds: StoredOperator[]): boolean {
  if (!old.marks) return operators.length > olds.length;
  const own = likeness(operator, old);
  if (own === SAME) return false;
  const rivals = [
    ...operators.filter((other) => other !== operator).map((other) => likeness(other, old)),
    ...olds.filter((other) => other !== old).map((other) => likeness(operator, other)),
  ];
  if (rivals.some((rival) => rival > own || (rival === own && operators.length !== olds.length))) return true;
  const [now, then] = [operator.marks, old.marks];
  return !overlap(now.reaches, then.reaches) && (now.code !== then.code || !overlap(now.sources, then.sources));
}

/** The same functions count for as much as the same place. */
function likeness({ marks: now }: Current, { marks: then }: StoredOperator): number {
  if (!then) return 0;
  const isSame = (mark: keyof Marks): number => Number(String(now[mark]) === String(then[mark]));
  return 4 * isSame("code") + 2 * Number(overlap(now.reaches, then.reaches)) + isSame("sinks") + isSame("sources");
}

function overlap(a: readonly string[], b: readonly string[]): boolean {
  return a.length + b.length === 0 || a.some((name) => b.includes(name));
}

/** Waiting values are stored with the number of their input, so inputs can be added only at the end. */
function checkForm(operator: Current, old: StoredOperator): void {
  const sides = operator.segment.sides.map(({ length }) => length);
  const fits = old.sides.every((count, i) => (i === old.sides.length - 1 ? sides[i] >= count : sides[i] === count));
  if (operator.kind === old.kind && fits) return;
  const fault = operator.kind === old.kind ? "read other streams" : `was of the kind ${old.kind}`;
  throw new Failure(
    `The operator whose state is stored as ${old.id} ${fault}, so ${describe(operator)} cannot use that state. ` +
      "Give it a new name, so that it starts empty, or use a new prefix.",
  );
}

function describe({ kind, name, marks }: Current): string {
  return `the ${kind}${name === undefined ? "" : ` "${name}"`}${placeOf(marks)}`;
}

function placeOf({ sources, reaches }: Marks): string {
  return ` from ${sources.join(" and ")} to ${reaches.join(" and ") || "no sink"}`;
}

function refuse({ id, kind, marks }: StoredOperator, fault: string): never {
  throw new Failure(
    `The pipeline has changed, and the state of ${id}${marks ? placeOf(marks) : ""} ${fault}. ` +
      `Give the ${kind} that is to keep that state the option { name: "${id}" }, and each new one a name of its own. ` +
      "To drop the state, start once with that operator left out, or use a new prefix.",
  );
}
