// request = size:int32 key:int16 version:int16 correlation:int32 clientId:string body
// answer  = size:int32 correlation:int32 body
import { ByteReader } from "../../../shared/bytes/byte-reader.js";
import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import type { Exchange, Protocol } from "./proxy.js";

const NAMES = {
  0: "Produce",
  1: "Fetch",
  2: "ListOffsets",
  3: "Metadata",
  9: "OffsetFetch",
  10: "FindCoordinator",
  11: "JoinGroup",
  12: "Heartbeat",
  13: "LeaveGroup",
  14: "SyncGroup",
  18: "ApiVersions",
  20: "DeleteTopics",
  22: "InitProducerId",
  24: "AddPartitionsToTxn",
  25: "AddOffsetsToTxn",
  26: "EndTxn",
  28: "TxnOffsetCommit",
};

const nameOf = (request: Buffer): string => NAMES[request.readInt16BE(4)] ?? "other";

/** For a cluster of one broker, without TLS. */
export const KAFKA: Protocol = {
  nameOf,
  frameEnd(bytes) {
    const end = bytes.length >= 4 ? 4 + bytes.readInt32BE() : Infinity;
    return end <= bytes.length ? end : undefined;
  },
  redirect(request, answer, port) {
    const api = `${nameOf(request)} v${request.readInt16BE(6)}`;
    // tags:1 throttle:4 brokers:1 id:4, then the host's length plus one in a byte, the host and the port.
    if (api === "Metadata v10") answer.writeInt32BE(port, 18 + answer[18]);
    if (api === "FindCoordinator v2") answer.writeInt32BE(port, answer.length - 4);
  },
};

/** For a request that is not in a flexible version. */
export function decodeRequest(api, { request }: Exchange) {
  return api.request.read(new ByteReader(request, 14 + request.readInt16BE(12)), false);
}

/** The answer's frame, after `change` has had its way with the decoded body. */
export function changeAnswer(api, { answer }: Exchange, change: (body) => void): Buffer {
  const { flexible } = api;
  // A flexible header ends with its count of tags, which is 0.
  const bodyStart = flexible ? 9 : 8;
  const body = api.response.read(new ByteReader(answer!, bodyStart), flexible);
  change(body);
  const writer = new ByteWriter();
  writer.raw(answer!, 0, bodyStart);
  api.response.write({ writer, flexible, attachments: { push: ({ bytes }) => writer.raw(bytes) } }, body);
  writer.view.setInt32(0, writer.length - 4);
  return writer.written();
}

/** Whether this is an EndTxn that asked for a commit, and got it. */
export function isGrantedCommit({ name, request, answer }: Exchange): boolean {
  return name === "EndTxn" && request.at(-1) === 1 && answer?.readInt16BE(12) === 0;
}

/** body = group:string generation:int32 memberId:string */
export function memberOf({ request }: Exchange): { group: string; memberId: string } {
  const endOf = (at: number) => at + 2 + request.readInt16BE(at);
  const textAt = (at: number) => request.toString("utf8", at + 2, endOf(at));
  const groupAt = endOf(12);
  return { group: textAt(groupAt), memberId: textAt(endOf(groupAt) + 4) };
}
