/** Faults of one line, each of which the simulation must catch: the file, the right text, and the wrong one. */
export const PLANTED_FAULTS: Record<string, [file: string, right: string, wrong: string]> = {
  "the stamp check is off": ["shared/clients/redis/scripts.ts", "~= ARGV[1] then", "~= ARGV[1] and false then"],
  "the generation is sent as -1": [
    "shared/clients/kafka/transactions.ts",
    "generation: generation.number,",
    "generation: -1,",
  ],
  "neither a generation nor a member is sent": [
    "shared/clients/kafka/transactions.ts",
    "instanceId: null,",
    'instanceId: null, ...{ generation: -1, memberId: "" },',
  ],
  "a refusal of the offsets is ignored": [
    "shared/clients/kafka/transactions.ts",
    "check(result.error, `the offset of ${nameOf(result)}`)",
    "void result",
  ],
  "the sequence number rises by 1 a batch": [
    "shared/clients/kafka/producer.ts",
    "?? 0) + builder.count)",
    "?? 0) + 1)",
  ],
  "a restore skips an offset": [
    "shared/engine/kafka/assignment/restore.ts",
    "Math.max(stamped + 1, start)",
    "Math.max(stamped + 2, start)",
  ],
  "progress within a slice is not saved": [
    "shared/engine/kafka/assignment/input-reader.ts",
    "skip: runner.stepped }",
    "skip: 0 }",
  ],
  "a link's values are sent with no key": [
    "shared/library/scope.ts",
    "= task.emitter(link);",
    "= (_, element) => task.emitter(link)(null, element);",
  ],
  "the intake's events are sent with no key": ["services/intake/intake.ts", "route(key,", "route(null,"],
  "an entry is evicted before it is stored": [
    "shared/engine/state/cached-table.ts",
    "entry.changedIn > storedCommit || ",
    "",
  ],
  "a script writes its stamp first": ["shared/clients/redis/scripts.ts", "'${TORN}')", "ARGV[2])"],
  "a position may be behind the group's offset": [
    "shared/engine/kafka/commit/position.ts",
    "if (!committed) return false;",
    "return false;",
  ],
  "a commit does not confirm its input topic": [
    "shared/engine/kafka/commit/committer.ts",
    "...inputs.map(",
    "...[].map(",
  ],
  "a generation outlives offsets that got no answer": [
    "shared/clients/kafka/transactions.ts",
    "hasUnansweredOffsets = true",
    "hasUnansweredOffsets = false",
  ],
  "a changelog's end is taken on one broker's word": [
    "shared/engine/kafka/assignment/restore.ts",
    '"end"), provenEnd)',
    '"end"), 0)',
  ],
  "a takeover forgets the outcome that it repeats": [
    "shared/clients/kafka/transactions.ts",
    "id, REPEATING[outcome])",
    "id, TRANSACTION_TIMEOUT_MS)",
  ],
  "a reader goes back on one broker's word": [
    "shared/clients/kafka/offsets.ts",
    "if (start.offset > position.offset) return",
    "return",
  ],
  "the offset's note leaves out the progress within a slice": [
    "shared/engine/kafka/commit/position.ts",
    "...note, skip, finished }",
    "...note, finished }",
  ],
  "the offset's note hides that values wait between operators": [
    "shared/engine/kafka/commit/position.ts",
    "...note, skip, finished }",
    "...note, skip }",
  ],
  "what waits between operators is not stored": [
    "shared/engine/task/inbox.ts",
    "this.isEmpty ? undefined : this.waiting()",
    "undefined",
  ],
  "the offset's note hides that values wait to be merged": [
    "shared/engine/kafka/assignment/owned-partition.ts",
    "note.unmerged ?",
    "false ?",
  ],
  "a barrier releases values that arrived after it began": [
    "shared/engine/kafka/assignment/owned-partition.ts",
    "release(hold, count)",
    "release(hold)",
  ],
  "a barrier ignores the windows that are open upstream": [
    "shared/engine/kafka/barrier.ts",
    "hold: holdOf({ inputs }, holds)",
    "hold: Infinity",
  ],
  "a barrier does not allow for a publisher's skew": [
    "shared/engine/kafka/assignment/merge-watch.ts",
    "PUBLISHER_SKEW_MS = 100",
    "PUBLISHER_SKEW_MS = 0",
  ],
  "the positions of later inputs are not stored": [
    "shared/engine/kafka/assignment/owned-partition.ts",
    "others.length > 0 ?",
    "false ?",
  ],
};
