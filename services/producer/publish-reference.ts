import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { type OutgoingBatch, TopicWriter } from "../../shared/clients/kafka/topic-writer.js";
import { shapeOf, type TopicPlan } from "../../shared/clients/kafka/topic-settings.js";
import { ensureTopics } from "../../shared/clients/kafka/topics.js";
import { Transactions } from "../../shared/clients/kafka/transactions.js";
import type { ReferenceTable } from "./files/reference-table.js";

/** Publishes all the rows in one transaction. Prefixes that are not in `table` keep their groups. */
export async function publishReference(cluster: Cluster, plan: TopicPlan, table: ReferenceTable): Promise<void> {
  await ensureTopics(cluster, [plan]);
  const batches: OutgoingBatch[] = [];
  const writer = new TopicWriter(await shapeOf(cluster, plan.topic), (batch) => batches.push(batch));
  for (const [prefix, group] of table) writer.writeText(prefix, group);
  writer.closeAll();
  // Every load uses the same transactional id, so it ends any transaction that a killed load left open.
  const transactions = await Transactions.takeOver(cluster, `${plan.topic}.load`, [plan.topic]);
  await transactions.send(batches);
  await transactions.end("commit");
}
