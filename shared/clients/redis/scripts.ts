// A partition's state is one hash, and the field `#stamp` says which changelog offset it reflects.
// Every script takes that hash as KEYS[1] and the stamp that the caller expects as ARGV[1] ("" for none).
// If the stored stamp differs, the script changes nothing and fails with STALE.
// Lists are packed into one argument, because an argument costs the client more time than a field costs Redis.

export const STAMP_FIELD = "#stamp";
export const STALE = "STALE";

/**
 * Replaces the stamp while a script writes. It matches no changelog, so a restore that finds it starts from nothing.
 */
const TORN = "torn";

// Redis 6.2 and 7.0 do not say which command of a script they refused.
const CHECK_STAMP = `
local function call(command, ...)
  local answer = redis.pcall(command, ...)
  if type(answer) == 'table' and answer.err then error(command .. ' failed: ' .. answer.err) end
  return answer
end
if (call('HGET', KEYS[1], '${STAMP_FIELD}') or '') ~= ARGV[1] then
  return redis.error_reply('${STALE} the stamp is not the one expected')
end`;

export const SCRIPTS = {
  /** Returns how many fields there are besides the stamp. */
  countFields: `${CHECK_STAMP}
    return call('HLEN', KEYS[1]) - 1`,

  /** ARGV[2]: the stamp of an empty state. */
  clearFields: `${CHECK_STAMP}
    call('UNLINK', KEYS[1])
    return call('HSET', KEYS[1], '${STAMP_FIELD}', ARGV[2])`,

  /** ARGV[2]: (length:uint32 field)*. Returns their values, nil where there is none. */
  readFields: `${CHECK_STAMP}
    local packed, at, values = ARGV[2], 1, {}
    while at <= #packed do
      local fields = {}
      while at <= #packed and #fields < 2000 do
        fields[#fields + 1], at = struct.unpack('>I4c0', packed, at)
      end
      for _, value in ipairs(call('HMGET', KEYS[1], unpack(fields))) do values[#values + 1] = value end
    end
    return values`,

  /** ARGV[2]: a cursor. ARGV[3]: a pattern. Returns the next cursor and some fields. */
  scanFields: `${CHECK_STAMP}
    local page, fields = call('HSCAN', KEYS[1], ARGV[2], 'MATCH', ARGV[3], 'COUNT', 2000), {}
    for i = 1, #page[2], 2 do fields[#fields + 1] = page[2][i] end
    return {page[1], fields}`,

  /**
   * ARGV[2]: the new stamp. ARGV[3]: (length:uint32 field length:uint32 value)*, where an empty value deletes.
   * Redis does not roll back a script that fails, so the stamp is first set to `TORN`, and the new one is written last.
   */
  writeFields: `${CHECK_STAMP}
    call('HSET', KEYS[1], '${STAMP_FIELD}', '${TORN}')
    local packed, at, pairs, count = ARGV[3], 1, {}, 0
    local function put()
      if count > 0 then call('HSET', KEYS[1], unpack(pairs, 1, count)) end
      count = 0
    end
    while at <= #packed do
      local field, value
      field, value, at = struct.unpack('>I4c0I4c0', packed, at)
      if value == '' then
        put()
        call('HDEL', KEYS[1], field)
      else
        pairs[count + 1], pairs[count + 2], count = field, value, count + 2
        if count == 2000 then put() end
      end
    end
    put()
    call('HSET', KEYS[1], '${STAMP_FIELD}', ARGV[2])
    return 1`,

  /**
   * For `FencedWriter`, whose KEYS[1] holds no state. ARGV[2]: the new stamp. ARGV[3]: JSON with a list of commands
   * for each further key, without the key. Returns the last answer of each list.
   */
  editKeys: `${CHECK_STAMP}
    local answers = {}
    for i, commands in ipairs(cjson.decode(ARGV[3])) do
      for _, command in ipairs(commands) do answers[i] = call(command[1], KEYS[i + 1], unpack(command, 2)) end
    end
    call('HSET', KEYS[1], '${STAMP_FIELD}', ARGV[2])
    return answers`,
} as const;

export type ScriptName = keyof typeof SCRIPTS;
