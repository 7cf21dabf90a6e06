import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../../shared/process/errors.js";
import { LOOPBACK } from "./free-ports.js";

const FIND_COORDINATOR = 10;
const GROUP = 0;
const TRANSACTION = 1;
const ERROR_CODE_OFFSET = 12;
const ANSWER_TIMEOUT_MS = 5000;
const TIMEOUT_MS = 60_000;
const POLL_MS = 50;

/**
 * Resolves once the broker names a group coordinator and a transaction coordinator. Asking makes it create their
 * internal topics now. Otherwise the first client would wait for them, with a much longer back-off.
 */
export async function untilCoordinatorsAnswer(port: number, signal?: AbortSignal): Promise<void> {
  const deadlineMs = performance.now() + TIMEOUT_MS;
  for (;;) {
    const found = await Promise.all([GROUP, TRANSACTION].map((keyType) => hasCoordinator(port, keyType)));
    signal?.throwIfAborted();
    if (found.every(Boolean)) return;
    if (performance.now() > deadlineMs) {
      throw new Failure(`Kafka started on ${LOOPBACK}:${port}, but was not ready within ${TIMEOUT_MS / 1000} s.`);
    }
    await sleep(POLL_MS);
  }
}

// Answer: size:i32 correlation:i32 throttle:i32 error:i16 …
function hasCoordinator(port: number, keyType: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, LOOPBACK, () => socket.write(findCoordinatorRequest(keyType)));
    let answer = Buffer.alloc(0);
    socket.setTimeout(ANSWER_TIMEOUT_MS, () => socket.destroy());
    socket.on("error", () => resolve(false));
    socket.on("close", () => resolve(false));
    socket.on("data", (chunk: Buffer) => {
      answer = Buffer.concat([answer, chunk]);
      if (answer.length < ERROR_CODE_OFFSET + 2) return;
      resolve(answer.readInt16BE(ERROR_CODE_OFFSET) === 0);
      socket.destroy();
    });
  });
}

// Version 2: size:i32 api:i16 version:i16 correlation:i32 client:string key:string keyType:i8
function findCoordinatorRequest(keyType: number): Buffer {
  const key = "ready";
  const request = Buffer.alloc(17 + key.length);
  request.writeInt32BE(request.length - 4, 0);
  request.writeInt16BE(FIND_COORDINATOR, 4);
  request.writeInt16BE(2, 6);
  request.writeInt16BE(key.length, 14);
  request.write(key, 16);
  request.writeInt8(keyType, request.length - 1);
  return request;
}
