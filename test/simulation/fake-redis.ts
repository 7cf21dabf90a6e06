// It runs the product's own Lua, so that a fault in a script shows. Texts are held as Latin-1, a character a byte.
import fengari from "fengari";

const { lua, lauxlib, lualib, to_luastring } = fengari;

/** What Redis's Lua 5.1 has and this one lacks. */
const PRELUDE = `
unpack = table.unpack
local formats = { ['>I4c0'] = '>s4', ['>I4c0I4c0'] = '>s4s4' }
struct = { unpack = function(format, packed, at) return string.unpack(formats[format], packed, at) end }
redis = { pcall = command, error_reply = function(text) return { err = text } end }
function redis.call(...)
  local answer = command(...)
  if type(answer) == 'table' and answer.err then error(answer.err) end
  return answer
end`;

const L = lauxlib.luaL_newstate();
const compiled = new Map<string, number>();
let running: FakeRedis;

const textAt = (index: number): string => String.fromCharCode.apply(null, lua.lua_tolstring(L, index));

function push(value): void {
  if (value === null) lua.lua_pushboolean(L, false);
  else if (typeof value === "number") lua.lua_pushinteger(L, value);
  else if (typeof value === "string") lua.lua_pushstring(L, Buffer.from(value, "latin1"));
  else {
    lua.lua_newtable(L);
    for (const [name, item] of Object.entries(value)) {
      push(Array.isArray(value) ? Number(name) + 1 : name);
      push(item);
      lua.lua_rawset(L, -3);
    }
  }
}

/** Takes a script's result off the stack, as ioredis would give it. */
function pop() {
  const type = lua.lua_type(L, -1);
  let value = null;
  if (type === lua.LUA_TNUMBER) value = lua.lua_tonumber(L, -1);
  if (type === lua.LUA_TSTRING) value = Buffer.from(lua.lua_tolstring(L, -1));
  if (type === lua.LUA_TTABLE) {
    lua.lua_getfield(L, -1, to_luastring("err", true));
    const error = pop();
    const item = (_, i) => (lua.lua_rawgeti(L, -1, i + 1), pop());
    value = error ? new Error(String(error)) : Array.from({ length: lua.lua_rawlen(L, -1) }, item);
  }
  lua.lua_pop(L, 1);
  return value;
}

lualib.luaL_openlibs(L);
lua.lua_register(L, to_luastring("command"), () => {
  push(running.command(...Array.from({ length: lua.lua_gettop(L) }, (_, i) => textAt(i + 1))));
  return 1;
});
lauxlib.luaL_dostring(L, to_luastring(PRELUDE));

export class FakeRedis {
  hashes = new Map<string, Map<string, string>>();
  /** How many more commands pass before one fails, in whatever script it is. */
  commandsUntilFailure = Infinity;

  /** Returns the result, or an Error. Like Redis, it does not undo what a failed script has done. */
  evaluate(script: string, key: string, args: string[]) {
    if (!compiled.has(script)) {
      lauxlib.luaL_loadstring(L, to_luastring(script));
      compiled.set(script, lauxlib.luaL_ref(L, lua.LUA_REGISTRYINDEX));
    }
    for (const [name, values] of Object.entries({ KEYS: [key], ARGV: args })) {
      push(values);
      lua.lua_setglobal(L, to_luastring(name, true));
    }
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- Lua calls back through one global function.
    running = this;
    lua.lua_rawgeti(L, lua.LUA_REGISTRYINDEX, compiled.get(script));
    return lua.lua_pcall(L, 0, 1, 0) === lua.LUA_OK ? pop() : new Error(`ERR ${pop()}`);
  }

  command(name?: string, key = "", ...args: string[]) {
    if (this.commandsUntilFailure-- === 0) return { err: "ERR a failure that passes" };
    const hash = this.hashes.get(key) ?? new Map<string, string>();
    switch (name) {
      case "HGET":
        return hash.get(args[0]) ?? null;
      case "HMGET":
        return args.map((field) => hash.get(field) ?? null);
      case "HLEN":
        return hash.size;
      case "HSCAN":
        return ["0", [...hash].filter(([field]) => field.startsWith(args[2].slice(0, -1))).flat()];
      case "HSET":
        for (let i = 0; i < args.length; i += 2) hash.set(args[i], args[i + 1]);
        this.hashes.set(key, hash);
        return args.length / 2;
      case "HDEL":
        return Number(hash.delete(args[0]));
      case "UNLINK":
        return Number(this.hashes.delete(key));
      default:
        return { err: `ERR unknown command '${name}'` };
    }
  }
}
