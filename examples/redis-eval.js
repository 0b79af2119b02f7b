// A rate limiter, written for Redis, runs against a mock that has three commands.

import { createEval } from "./redis/scripts.js";

const counts = new Map();
const COMMANDS = {
  incr: (key) => counts.set(key, (counts.get(key) ?? 0n) + 1n).get(key),
  pexpire: (key) => (counts.has(key) ? 1n : 0n),
  keys: () => [...counts.keys()].map((key) => Buffer.from(key)),
};

const evaluate = createEval(([name, ...args]) => {
  const command = String(name).toLowerCase();
  if (!Object.hasOwn(COMMANDS, command)) return { err: `ERR unknown command '${name}'` };
  return COMMANDS[command](...args.map(String));
});

// In Lua 5.4 this key would end in "30.0".
const LIMITER = `
  local now, span, most = unpack(cjson.decode(ARGV[1]))
  local key = KEYS[1] .. ":" .. now / span
  local count = redis.call("INCR", key)
  if count == 1 then redis.call("PEXPIRE", key, span) end
  return count <= most and most - count or redis.error_reply("LIMIT try again later")`;

for (let request = 1; request <= 3; request++)
  console.log(await evaluate(LIMITER, ["window"], ["[60000, 2000, 2]"]));
console.log(String(await evaluate('return redis.call("KEYS", "*")')));
console.log((await evaluate("total = 1")).err.split(" script:")[0]);
