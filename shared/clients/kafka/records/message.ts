/**
 * One Kafka record, as ranges of a buffer that it shares with other records. The buffer is reused, so copy any part of
 * a message that you keep.
 */
export interface Message {
  readonly bytes: Buffer;
  /** -1, like `keyEnd`, when there is no key. */
  readonly keyStart: number;
  readonly keyEnd: number;
  /** -1, like `valueEnd`, for a tombstone. */
  readonly valueStart: number;
  readonly valueEnd: number;
  /** Whether `produce` wrote it, in which case its fields have their standard names and units. */
  readonly standard: boolean;
  readonly timestamp: number;
  readonly offset: number;
}

export function keyText(message: Message): string | null {
  return message.keyStart < 0 ? null : message.bytes.toString("utf8", message.keyStart, message.keyEnd);
}

export function hasKey({ bytes, keyStart, keyEnd }: Message, key: string): boolean {
  if (keyEnd - keyStart !== key.length) {
    return keyEnd - keyStart > key.length && bytes.toString("utf8", keyStart, keyEnd) === key;
  }
  // Text that is as long as its UTF-8 is ASCII.
  for (let i = 0; i < key.length; i++) if (bytes[keyStart + i] !== key.charCodeAt(i)) return false;
  return true;
}

export function valueText(message: Message): string | null {
  return message.valueStart < 0 ? null : message.bytes.toString("utf8", message.valueStart, message.valueEnd);
}

/** Undefined for a tombstone, or a value that is not a JSON object. Other programs can write to our topics too. */
export function valueObject<T extends object>(message: Message): T | undefined {
  try {
    const value: unknown = JSON.parse(valueText(message) ?? "null");
    return typeof value === "object" && value !== null ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

export function textMessage(
  key: string | null,
  value: string | null,
  { standard = false, timestamp = Date.now(), offset = 0 }: Partial<Message> = {},
): Message {
  const bytes = Buffer.from((key ?? "") + (value ?? ""));
  const split = Buffer.byteLength(key ?? "");
  return {
    bytes,
    keyStart: key === null ? -1 : 0,
    keyEnd: key === null ? -1 : split,
    valueStart: value === null ? -1 : split,
    valueEnd: value === null ? -1 : bytes.length,
    standard,
    timestamp,
    offset,
  };
}
