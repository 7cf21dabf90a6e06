// The messages between a group's members. They use the standard consumer protocol, so Kafka's own tools can show them.
import { ByteReader } from "../../bytes/byte-reader.js";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { checkVersion } from "../../bytes/format-version.js";
import { partitionsByTopic } from "./protocol/by-topic.js";
import { array, bytes, type Field, int16, string, struct } from "./protocol/wire.js";

const USER_DATA_VERSION = 1;
const SUBSCRIPTION = struct({ version: int16, topics: array(string), userData: bytes });
const ASSIGNMENT = struct({ version: int16, partitions: partitionsByTopic, userData: bytes });

export type GroupSettings = Readonly<Record<string, unknown>>;

export interface Subscription {
  readonly settings: GroupSettings;
  /** The generation in which the member first joined, or null if it has not joined yet. */
  readonly since: number | null;
  /** The last generation that the member had to end. It is never read, but changing it forces a rebalance. */
  readonly givenUp?: number;
}

export interface Assignment {
  readonly partitions: number[];
  /** How many partitions were assigned in all. */
  readonly partitionCount: number;
  /** The settings that the group uses: those of its oldest member. */
  readonly settings: GroupSettings;
}

export function encodeSubscription(topics: readonly string[], subscription: Subscription): Buffer {
  return encode(SUBSCRIPTION, { version: 0, topics: [...topics], userData: encodeUserData(subscription) });
}

/** Only members with the same settings as the oldest member get work. Each gets the same partitions of every topic. */
export function assign(
  topics: readonly string[],
  partitionCount: number,
  members: { memberId: string; metadata: Buffer }[],
): { memberId: string; assignment: Buffer }[] {
  const subscriptions = members
    .map(({ memberId, metadata }) => ({ memberId, ...decodeUserData<Subscription>(SUBSCRIPTION, metadata) }))
    .sort((a, b) => (a.since ?? 2 ** 31) - (b.since ?? 2 ** 31) || a.memberId.localeCompare(b.memberId));
  const { settings } = subscriptions[0];
  const workers = subscriptions.filter((subscription) => differences(settings, subscription.settings).length === 0);
  return subscriptions.map((subscription) => {
    const all = Array.from({ length: partitionCount }, (_, partition) => partition);
    const partitions = all.filter((partition) => workers[partition % workers.length] === subscription);
    const assignment = encode(ASSIGNMENT, {
      version: 0,
      partitions: topics.flatMap((topic) => partitions.map((partition) => ({ topic, partition }))),
      userData: encodeUserData({ partitions, partitionCount, settings } satisfies Assignment),
    });
    return { memberId: subscription.memberId, assignment };
  });
}

export function decodeAssignment(assignment: Buffer): Assignment {
  return decodeUserData(ASSIGNMENT, assignment);
}

/** The names of the settings in which the two differ. */
export function differences(a: GroupSettings, b: GroupSettings): string[] {
  return Object.keys({ ...a, ...b }).filter((name) => JSON.stringify(a[name]) !== JSON.stringify(b[name]));
}

function encode<T>(field: Field<T>, value: T): Buffer {
  const writer = new ByteWriter();
  const attachments: { bytes: Buffer; at: number }[] = [];
  field.write({ writer, flexible: false, attachments }, value);
  // Long byte fields become attachments. Only the last field can be that long, so they belong at the end.
  return Buffer.concat([writer.written(), ...attachments.map((attachment) => attachment.bytes)]);
}

function encodeUserData(value: object): Buffer {
  return Buffer.concat([Buffer.of(USER_DATA_VERSION), Buffer.from(JSON.stringify(value))]);
}

function decodeUserData<T>(field: Field<{ userData: Buffer }>, encoded: Buffer): T {
  const { userData } = field.read(new ByteReader(encoded), false);
  checkVersion(userData[0], USER_DATA_VERSION, "Another member of the consumer group");
  return JSON.parse(userData.toString("utf8", 1)) as T;
}
