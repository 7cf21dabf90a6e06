// Keys in order of time, as a B+ tree whose nodes are values in a table. So it is committed, cached and restored like
// all other state. A sorted set in Redis would be a second Redis key, which could be lost on its own.
//
//   node = lastId:number count:uvarint (time:number key:text child:number)*
import { type Codec, listOf } from "../../bytes/codec.js";
import type { Table } from "../stage/table.js";

const MAX_ITEMS = 64;
const ROOT = 0;
/** The `child` of an item in a leaf. No node has the root as its child. */
const NO_CHILD = ROOT;

export interface TimedKey {
  readonly time: number;
  readonly key: string;
}

/** In a branch, the time and key are the lower bound of the child. That of the first child is ignored. */
interface Item extends TimedKey {
  readonly child: number;
}

export interface IndexNode {
  /** In the root, the highest id that a node has been given. */
  lastId: number;
  items: Item[];
}

const itemsCodec = listOf<Item>({
  write(writer, { time, key, child }) {
    writer.number(time);
    writer.text(key);
    writer.number(child);
  },
  read: (reader) => ({ time: reader.number(), key: reader.text(), child: reader.number() }),
});

export const indexNodeCodec: Codec<IndexNode> = {
  write(writer, { lastId, items }) {
    writer.number(lastId);
    itemsCodec.write(writer, items);
  },
  read: (reader) => ({ lastId: reader.number(), items: itemsCodec.read(reader) }),
};

/** One node on the way from the root to a leaf. `at` is the last item that is not after the one looked for. */
interface Visit {
  readonly id: number;
  readonly node: IndexNode;
  readonly at: number;
}

/** Each method reads all its nodes before it changes one, so it can be interrupted. Only empty nodes are removed. */
export class TimeIndex {
  constructor(private readonly nodes: Table<IndexNode>) {}

  add(time: number, key: string): void {
    const path = this.pathTo(time, key);
    if (holds(path.at(-1)!, time, key)) return;
    const root = path[0].node;
    let item: Item = { time, key, child: NO_CHILD };
    for (const { id, node, at } of path.reverse()) {
      node.items.splice(at + 1, 0, item);
      this.nodes.set(String(id), node);
      if (node.items.length <= MAX_ITEMS) return;
      item = this.newNode(root, node.items.splice(MAX_ITEMS / 2));
    }
    root.items = [this.newNode(root, root.items), item];
  }

  remove(time: number, key: string): void {
    const path = this.pathTo(time, key);
    if (!holds(path.at(-1)!, time, key)) return;
    for (const { id, node, at } of path.reverse()) {
      node.items.splice(at, 1);
      if (node.items.length > 0) return this.nodes.set(String(id), node);
      this.nodes.delete(String(id));
    }
  }

  /** The first `count` keys, in order, among those at `time` or before. */
  upTo(time: number, count: number): TimedKey[] {
    const found: TimedKey[] = [];
    const collect = ({ items }: IndexNode): void => {
      const isLeaf = items[0]?.child === NO_CHILD;
      const early = items.filter((item, i) => item.time <= time || (i === 0 && !isLeaf)).slice(0, count - found.length);
      if (isLeaf) return void found.push(...early);
      for (const { child } of early) this.nodes.preload(String(child));
      for (const { child } of early) if (found.length < count) collect(this.node(child));
    };
    collect(this.node(ROOT));
    return found;
  }

  private pathTo(time: number, key: string): Visit[] {
    const path: Visit[] = [];
    for (let id = ROOT; ;) {
      const node = this.node(id);
      const isLeaf = node.items.length === 0 || node.items[0].child === NO_CHILD;
      const at = lastNotAfter(node.items, isLeaf ? 0 : 1, time, key);
      path.push({ id, node, at });
      if (isLeaf) return path;
      id = node.items[at].child;
    }
  }

  private node(id: number): IndexNode {
    const node = this.nodes.get(String(id));
    if (!node && id !== ROOT) throw new Error(`the stored node ${id} of a timer index is missing`);
    return node ?? { lastId: ROOT, items: [] };
  }

  /** Returns the item that leads to the new node. */
  private newNode(root: IndexNode, items: Item[]): Item {
    const child = ++root.lastId;
    this.nodes.set(String(ROOT), root);
    this.nodes.set(String(child), { lastId: 0, items });
    return { time: items[0].time, key: items[0].key, child };
  }
}

function holds({ node, at }: Visit, time: number, key: string): boolean {
  return at >= 0 && node.items[at].time === time && node.items[at].key === key;
}

/** Searches from `low` on, and returns `low - 1` if all those items are later. */
function lastNotAfter(items: Item[], low: number, time: number, key: string): number {
  for (let high = items.length; low < high;) {
    const middle = (low + high) >> 1;
    const item = items[middle];
    if (item.time < time || (item.time === time && item.key <= key)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
