// The simulation is worth only as much as its broker. This holds that to the real one's answers.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import * as apis from "../../shared/clients/kafka/protocol/apis.js";
import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { BatchBuilder } from "../../shared/clients/kafka/records/batch-builder.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { clock } from "../simulation/clock.js";
import { FakeKafka } from "../simulation/fake-kafka.js";
import { Random } from "../support/inputs/random.js";
import { createTopic } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";

const NOT_YET = [Code.CONCURRENT_TRANSACTIONS, Code.COORDINATOR_LOAD_IN_PROGRESS, Code.NOT_COORDINATOR];

/** Does what an owner and its zombie might, and returns the error code of each step. */
async function errorsOf(name: string, send, wait) {
  const errors = {};
  const [group, transactionalId, partition] = [name, name, { topic: name, partition: 0 }];
  async function ask(step: string, api, request) {
    for (let tries = 0; tries < 500; tries++, await wait()) {
      const answer = await send(api, request);
      errors[step] = answer.results?.[0]?.error ?? answer.error;
      if (errors[step] === Code.MEMBER_ID_REQUIRED) request.memberId = answer.memberId;
      else if (!NOT_YET.includes(errors[step])) return answer;
    }
  }
  const protocols = [{ name: "p", metadata: Buffer.alloc(0) }];
  const join = {
    group,
    memberId: "",
    sessionTimeoutMs: 30_000,
    rebalanceTimeoutMs: 30_000,
    protocolType: "t",
    protocols,
  };
  const { memberId, generation } = await ask("join", apis.JOIN_GROUP, join);
  await ask("sync", apis.SYNC_GROUP, {
    group,
    memberId,
    generation,
    assignments: [{ memberId, assignment: Buffer.alloc(0) }],
  });
  const { producerId, epoch } = await ask("init", apis.INIT_PRODUCER_ID, { transactionalId, timeoutMs: 60_000 });
  const self = { transactionalId, producerId, epoch, group };

  function produce(step: string, sequence: number) {
    const builder = BatchBuilder.take();
    for (const key of ["a", "b"]) {
      builder.begin(key);
      builder.end();
    }
    const batches = [{ ...partition, bytes: Buffer.from(builder.finish(self, sequence, true)) }];
    return ask(step, apis.PRODUCE, { transactionalId, acks: -1, timeoutMs: 5000, batches });
  }
  const offsets = [{ ...partition, offset: 1, leaderEpoch: -1, metadata: "" }];
  const commitOffsets = (step: string, member) =>
    ask(step, apis.TXN_OFFSET_COMMIT, { ...self, memberId, generation, instanceId: null, offsets, ...member });
  const enlist = (step: string) => ask(step, apis.ADD_PARTITIONS_TO_TXN, { ...self, partitions: [partition] });
  const end = (step: string, commit: number) => ask(step, apis.END_TXN, { ...self, commit });

  await end("a commit of nothing", 1);
  await produce("a write outside a transaction", 0);
  await enlist("enlist");
  await produce("a write", 0);
  await produce("the same write again", 0);
  await produce("a sequence number that is too low", 1);
  await produce("a sequence number that is too high", 3);
  await ask("enlist the group", apis.ADD_OFFSETS_TO_TXN, self);
  await commitOffsets("offsets of another generation", { generation: generation + 1 });
  await commitOffsets("offsets of generation -1", { generation: -1 });
  await commitOffsets("offsets of a stranger", { memberId: "stranger" });
  await commitOffsets("offsets of nobody", { generation: -1, memberId: "" });
  await ask("pending offsets", apis.OFFSET_FETCH, { group, partitions: [partition], requireStable: 1 });
  await end("a commit after refused offsets", 1);
  await end("the same commit again", 1);
  await end("an abort after a commit", 0);
  await enlist("enlist again");
  await ask("fence", apis.INIT_PRODUCER_ID, { transactionalId, timeoutMs: 59_999 });
  errors["the stored time-out"] = (await send(apis.DESCRIBE_TRANSACTIONS, { ids: [name] })).results[0].timeoutMs;
  await produce("a zombie's write", 2);
  await commitOffsets("a zombie's offsets", {});
  await enlist("a zombie enlists");
  await end("a zombie's commit", 1);
  const partitions = [{ ...partition, leaderEpoch: 1, timestamp: -1 }];
  await ask("a leader epoch that is yet to come", apis.LIST_OFFSETS, { replica: -1, readCommitted: 0, partitions });
  return errors;
}

it("the simulation's broker refuses what the real one refuses, with the same codes", async () => {
  const name = Pipeline.forThisTest().topic("fenced");
  await createTopic(name, 1);
  const real = await Cluster.during({ brokers: parseBrokers(process.env.KAFKA_BROKERS!) }, (cluster) => {
    const send = (api, request) =>
      cluster.askCoordinator(
        { key: name, isTransaction: "ids" in request || request.transactionalId ? 1 : 0 },
        api,
        request,
      );
    return errorsOf(
      name,
      (api, request) => cluster.retry(() => send(api, request)),
      () => sleep(10),
    );
  });

  const kafka = new FakeKafka(new Random(1));
  kafka.createTopic(name, 1);
  let fake;
  const send = (api, request) => new Promise((answer) => kafka.handle(api.name, request, answer));
  const wait = () => new Promise<void>((resolve) => clock.after(1, resolve));
  await clock.run(
    () => void errorsOf(name, send, wait).then((errors) => (fake = errors)),
    () => fake !== undefined,
  );

  expect(fake).toEqual(real);
  expect(real).toMatchObject({ "a commit after refused offsets": 0, "a zombie's commit": Code.PRODUCER_FENCED });
});
