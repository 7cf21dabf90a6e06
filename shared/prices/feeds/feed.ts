// A feed is a JSON file that says where its messages keep their trades. docs/feeds.md describes each entry.
import { messageOf, UsageError } from "../../process/errors.js";
import { isObject, type JsonObject } from "../events/fields.js";

/**
 * By field or dotted path, the values that it may have. Names are exact, since feeds use `s` and `S` for different
 * things. A `*` at the end of a value stands for any text, and null for an absent field.
 */
export type Match = Readonly<Record<string, readonly (string | null)[]>>;

/** One kind of message. */
export interface MessageKind {
  readonly when: Match;
  /** The path from the message to its trades. It may lead through arrays. */
  readonly trades?: readonly string[];
  /** The feed's own names for the standard fields. The first name that a trade has is used. */
  readonly names?: Readonly<Partial<Record<"key" | "price" | "time" | "volume", readonly string[]>>>;
  readonly id?: string;
  readonly newId?: string;
  /** An id names one trade only among those that agree in these fields. */
  readonly idScope?: readonly string[];
  readonly idsRestartDaily?: boolean;
  readonly action?: "cancel" | "correct";
  readonly ignore?: readonly Match[];
  readonly volumeOnly?: readonly Match[];
  readonly noCandle?: readonly Match[];
  /** A numeric field that puts a message's trades in order. */
  readonly orderBy?: string;
  /** The price is a whole number of units with this many decimals. */
  readonly priceDecimals?: number;
  /** The path from the message to a time in ms, which is used for a trade that has no time. */
  readonly fallbackTime?: readonly string[];
  /** The field of the message that has the trade as it was. If its price, volume and time are the same, it is blank. */
  readonly before?: string;
}

/** How to get a public feed's trades from its WebSocket. */
export interface FeedSocket {
  readonly url: string;
  /** The messages that subscribe, with `{symbol}` or `{symbol:lower}` where the symbols go. */
  readonly subscribe: readonly JsonObject[];
  /** The most symbols that one message may have. */
  readonly maxSymbols?: number;
  /** A message that keeps the connection open, and that the server answers. */
  readonly ping?: string | JsonObject;
  /** The server's error messages, if they are not of a usual form. */
  readonly errors?: readonly Match[];
}

export interface Feed {
  readonly name: string;
  /** The field under which a message may be wrapped. */
  readonly wrapper?: string;
  /** The fields that identify this feed's trade messages. A feed without `signs` is never suggested. */
  readonly signs?: readonly string[];
  /** Any other message is a control message, or not from this feed. */
  readonly messages: readonly MessageKind[];
  readonly socket?: FeedSocket;
}

export function isSocketUrl(value: unknown): boolean {
  return typeof value === "string" && /^wss?:\/\/[^#]+$/i.test(value) && URL.canParse(value);
}

/** Throws if the value, which is at `place` in the file, is not of the right form. */
type Check = (value: unknown, place: string) => void;

function is(form: string, accepts: (value: unknown) => boolean): Check {
  return (value, place) => {
    if (!accepts(value)) throw new Error(`${place || "the file"} must be ${form}`);
  };
}

function listOf(item: Check): Check {
  return (value, place) => {
    is("a list, and not empty", (list) => Array.isArray(list) && list.length > 0)(value, place);
    (value as unknown[]).forEach((each, i) => item(each, `${place}[${i}]`));
  };
}

/** `checks` is by name, or else the same for any name. */
function objectOf(checks: Record<string, Check> | Check, ...needed: string[]): Check {
  return (value, place) => {
    is("an object", isObject)(value, place);
    const entries = new Map(Object.entries(value as object));
    for (const name of new Set([...entries.keys(), ...needed])) {
      const inner = place === "" ? name : `${place}.${name}`;
      if (typeof checks === "function") checks(entries.get(name), inner);
      else if (Object.hasOwn(checks, name)) checks[name](entries.get(name), inner);
      else throw new Error(`${inner} is not known: use ${Object.keys(checks).join(", ")}`);
    }
  };
}

const TEXT = is("text in quotes", (value) => typeof value === "string" && value !== "");
const TEXTS = listOf(TEXT);
const MATCH = objectOf(listOf(is("text in quotes, or null", (value) => typeof value === "string" || value === null)));
const SHARED_ENTRIES = {
  trades: TEXTS,
  names: objectOf({ key: TEXTS, price: TEXTS, time: TEXTS, volume: TEXTS }),
  id: TEXT,
  newId: TEXT,
  idScope: TEXTS,
  idsRestartDaily: is("true or false", (value) => typeof value === "boolean"),
  action: is('"cancel" or "correct"', (value) => value === "cancel" || value === "correct"),
  ignore: listOf(MATCH),
  volumeOnly: listOf(MATCH),
  noCandle: listOf(MATCH),
  orderBy: TEXT,
  priceDecimals: is("a whole number from 0 to 18", (value) => /^(?:1[0-8]|\d)$/.test(JSON.stringify(value))),
  fallbackTime: TEXTS,
  before: TEXT,
};
const KINDS = listOf(objectOf({ about: TEXT, when: MATCH, ...SHARED_ENTRIES }, "when"));
const SOCKET = objectOf(
  {
    about: TEXT,
    url: is("a URL that starts with wss:// or ws://", isSocketUrl),
    subscribe: listOf(is("an object", isObject)),
    maxSymbols: is("a whole number above 0", (value) => Number.isInteger(value) && Number(value) > 0),
    ping: is("text in quotes, or an object", (value) => typeof value === "string" || isObject(value)),
    errors: listOf(MATCH),
  },
  "url",
  "subscribe",
);
const FILE = objectOf(
  { about: TEXT, wrapper: TEXT, signs: TEXTS, socket: SOCKET, messages: KINDS, ...SHARED_ENTRIES },
  "messages",
);

/** An entry beside `messages` holds for each kind of message that does not have its own. */
export function parseFeed(name: string, text: string): Feed {
  try {
    const file: unknown = JSON.parse(text);
    FILE(file, "");
    const { wrapper, signs, socket, messages: own, ...shared } = file as Feed & Partial<MessageKind>;
    const messages = own.map((kind) => ({ ...shared, ...kind, names: { ...shared.names, ...kind.names } }));
    const idless = messages.findIndex(({ action, id }) => action && !id);
    if (idless >= 0) throw new Error(`messages[${idless}] has an action, so it needs an id`);
    return { name, wrapper, signs, messages, socket };
  } catch (error) {
    throw new UsageError(`${name} does not describe a feed: ${messageOf(error)}`);
  }
}
