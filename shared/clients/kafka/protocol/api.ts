// Each request is sent in one fixed version, which brokers from 3.0 to 4.x support.
// The definition of a response may leave out trailing fields that we do not read.
import { type Field, type Shape, struct, type ValueOf } from "./wire.js";

export interface Api<Request, Response> {
  readonly name: string;
  readonly key: number;
  readonly version: number;
  readonly flexible: boolean;
  readonly request: Field<Request>;
  readonly response: Field<Response>;
}

export type RequestOf<A> = A extends Api<infer Request, unknown> ? Request : never;

export function api<Q extends Shape, R extends Shape>(
  [name, key, version, flexible]: [name: string, key: number, version: number, flexible?: "flexible"],
  request: Q,
  response: R,
): Api<ValueOf<Q>, ValueOf<R>> {
  return { name, key, version, flexible: !!flexible, request: struct(request), response: struct(response) };
}
