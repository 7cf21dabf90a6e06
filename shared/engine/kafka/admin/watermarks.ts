import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { Stage } from "../../stage/stage.js";
import { holdOf } from "../../time/holds.js";
import { committedIn, endsOf } from "../barrier.js";
import { decodeNote, finishedAt, type TimeNote } from "../commit/position.js";
import { type StageTime, stageTime } from "../stage-time.js";
import type { Topology } from "../topology.js";

/** The partition that a stage's waiting values wait for, and the stage that reads it. */
export interface HeldBy {
  readonly stage: string;
  readonly topic: string;
  readonly partition: number;
  readonly cause: "unfinished input" | "open window";
}

export interface Watermark extends StageTime {
  readonly heldBy: HeldBy | null;
}

interface Task extends Omit<HeldBy, "cause"> {
  readonly note: TimeNote;
  readonly isBehind: boolean;
}

/** For each stage, as of its last commits. */
export async function watermarksOf(cluster: Cluster, topology: Topology): Promise<Watermark[]> {
  const tasks = new Map<Stage, Task[]>();
  for (const stage of topology.stages) tasks.set(stage, await tasksOf(cluster, topology, stage));
  return topology.stages.map((stage) => {
    const [first] = topology.inputTopics(stage);
    const time = stageTime(tasks.get(stage)!.flatMap(({ topic, note }) => (topic === first ? note : [])));
    const stages = topology.withUpstream([stage]).map((each) => tasks.get(each)!);
    return { ...time, heldBy: time.waiting > 0 ? heldBy(stage, time.watermark!, stages) : null };
  });
}

function heldBy(stage: Stage, watermark: number, stages: Task[][]): HeldBy | null {
  const holdIn = ({ note }: Task): number => holdOf(stage, [note.holds]);
  const holding = stages.flat().filter((task) => holdIn(task) < watermark);
  const [oldest] = holding.sort((a, b) => holdIn(a) - holdIn(b));
  // The first stage that is behind makes all the later ones wait.
  const [slowest] = stages.flatMap((tasks) =>
    tasks.filter(({ isBehind }) => isBehind).sort((a, b) => timeOf(a) - timeOf(b)),
  );
  const isWindow = oldest && !(slowest && timeOf(slowest) < holdIn(oldest));
  const task = isWindow ? oldest : slowest;
  if (!task) return null;
  const { topic, partition } = task;
  return { stage: task.stage, topic, partition, cause: isWindow ? "open window" : "unfinished input" };
}

const timeOf = ({ note }: Task): number => note.read?.time ?? -Number.MAX_SAFE_INTEGER;

async function tasksOf(cluster: Cluster, topology: Topology, stage: Stage): Promise<Task[]> {
  const tasks: Task[] = [];
  for (const topic of topology.inputTopics(stage)) {
    if (!(await cluster.find(topic))) continue;
    const ends = await endsOf(cluster, topic);
    for (const [partition, committed] of (await committedIn(cluster, topology.group(stage), ends)).entries()) {
      const isBehind = finishedAt(committed).offset < ends[partition].offset;
      tasks.push({ stage: stage.name, topic, partition, note: decodeNote(committed.metadata) ?? {}, isBehind });
    }
  }
  return tasks;
}
