import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { type OutgoingBatch, TopicWriter } from "../../shared/clients/kafka/topic-writer.js";
import { shapeOf, type TopicPlan } from "../../shared/clients/kafka/topic-settings.js";
import { ensureTopics } from "../../shared/clients/kafka/topics.js";
import { Transactions } from "../../shared/clients/kafka/transactions.js";
import type { ReferenceTable } from "./files/reference-table.js";

/** One transaction holds every row. Prefixes that the table does not name stay as they are. */
export async function publishReference(cluster: Cluster, plan: TopicPlan, table: ReferenceTable): Promise<void> {
  await ensureTopics(cluster, [plan]);
  const batches: OutgoingBatch[] = [];
  const writer = new TopicWriter(await shapeOf(cluster, plan.topic), (batch) => batches.push(batch));
  for (const [prefix, group] of table) writer.writeText(prefix, group);
  writer.closeAll();
  // Every load has the same id, so it ends what a killed one left open.
  const transactions = await Transactions.takeOver(cluster, `${plan.topic}.load`, [plan.topic]);
  await transactions.send(batches);
  await transactions.end("commit");
}
