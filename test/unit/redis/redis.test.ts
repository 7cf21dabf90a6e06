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
  expect(parseRedisUrl("redis://[::1]:7")).toMatchObject({ addresses: [{ host: "::1", port: 7 }] });
});

it("takes several hosts, also after a password with a comma or an @", () => {
  expect(parseRedisUrl("rediss://u:a,b@c@one,[::1]:7/2")).toEqual({
    addresses: [
      { host: "one", port: 6379 },
      { host: "::1", port: 7 },
    ],
    db: 2,
    username: "u",
    password: "a,b@c",
    tls: {},
  });
  expect(parseRedisUrl("sentinel:26379").sentinel).toBeUndefined();
});

it("takes sentinels, with a login of their own", () => {
  expect(parseRedisUrl("redis+sentinel://:data@a,b:7/my%20master/3?sentinelUsername=u&sentinelPassword=x+%26")).toEqual(
    {
      addresses: [
        { host: "a", port: 26_379 },
        { host: "b", port: 7 },
      ],
      db: 3,
      password: "data",
      sentinel: { master: "my master", username: "u", password: "x+&" },
    },
  );
  expect(parseRedisUrl("rediss+sentinel://a/m")).toMatchObject({ db: 0, tls: {}, sentinel: { master: "m" } });
});

it.for([
  "redis+sentinel://:secret@a",
  "redis+sentinel://a,/m?sentinelPassword=secret",
  "redis+sentinel://a/m?password=secret",
  "redis+sentinel://a/m?sentinelPassword=x&secret",
  "redis+sentinel://user:1/secret@a/0",
  "redis-sentinel://:secret@a/m",
])("refuses %s with the right form, and without the password", (url) => {
  expect(() => parseRedisUrl(url)).toThrow(/^write redis\[s\]\+sentinel:(?!.*secret)/);
});
