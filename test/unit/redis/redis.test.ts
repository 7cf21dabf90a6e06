import { expect, it } from "vitest";
import { Failure } from "../../../shared/process/errors.js";
import { RedisError, redisError } from "../../../shared/clients/redis/redis-errors.js";
import { parseRedisUrl } from "../../../shared/clients/addresses.js";

it.for([
  "OOM command not allowed when used memory > 'maxmemory'.",
  "LOADING Redis is loading the dataset in memory",
  "READONLY You can't write against a read only replica.",
  "CLUSTERDOWN The cluster is down",
  "ERR max number of clients reached",
])("tries again after %s", (answer) => {
  expect(redisError("Redis", answer)).toBeInstanceOf(RedisError);
});

it.for([
  "NOPERM User trader has no permissions to run the 'evalsha' command",
  "ERR The user executing the script can't run this command or subcommand",
  "WRONGTYPE Operation against a key holding the wrong kind of value",
  "ERR unknown command 'eval', with args beginning with: 'a stored value'",
])("stops after %s", (answer) => {
  const error = redisError("Redis", answer);
  expect(error).toBeInstanceOf(Failure);
  expect(error.message).toContain(answer.slice(0, 25));
  expect(error.message).not.toContain("a stored value");
});

it("takes the database from the path or the query, and an IPv6 host", () => {
  const urls = ["redis://h", "redis://h/2", "redis://h?db=3", "redis://h/?db=3", "redis://h/2?db=3"];
  expect(urls.map((url) => parseRedisUrl(url).db)).toEqual([0, 2, 3, 3, 2]);
  expect(() => parseRedisUrl("redis://h?db=three")).toThrow("write redis");
  expect(parseRedisUrl("redis://[::1]:7")).toMatchObject({ host: "::1", port: 7 });
});
