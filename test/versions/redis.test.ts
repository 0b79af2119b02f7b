/** The example's EVAL beside the real one, each on a database of its own. */

import { expect, test } from "vitest";
import { createEval } from "../../examples/redis/scripts.js";
import { node } from "../embed/node-process.ts";
import { redisClient, type Reply, startRedis } from "../support/redis.ts";

const BINARY = Buffer.from([0, 255, 13, 10, 128]);

const PROGRAMS = [
  // A token bucket, whose fractions are stored as text.
  `local tokens, at = unpack(redis.call("HMGET", KEYS[1], "tokens", "at"))
   local now = ARGV[1] / 1000
   tokens = math.min(10, (tokens or 10) + (now - (at or now)) / 3) - 1
   redis.call("HSET", KEYS[1], "tokens", tokens, "at", now, "text", tokens .. "/" .. now)
   return { tokens, tostring(tokens), tokens > 0 }`,
  `local key = KEYS[2] .. ":" .. ARGV[1] / 2000
   return { key, redis.call("INCRBY", key, 2 ^ 40), redis.call("INCRBYFLOAT", key, 0.1) }`,
  `for score = 1, 20 do redis.call("ZADD", "ranks", score * 4096 + score / 7, "m" .. score % 6) end
   return redis.call("ZRANGE", "ranks", 0, -1, "WITHSCORES")`,
  `redis.call("RPUSH", "queue", ARGV[2], cmsgpack.pack({ 1, 2.5, "x", { true } }), struct.pack(">I2d", 513, 0.25))
   local raw = redis.call("LRANGE", "queue", -3, -1)
   return { raw[1], cmsgpack.unpack(raw[2]), { struct.unpack(">I2d", raw[3]) }, redis.sha1hex(raw[1]) }`,
  `local job = cjson.decode '{"id":7,"tries":[1,2],"delay":1500.5}'
   redis.call("SET", "job:" .. job.id, cjson.encode { job.id + 1, job.tries, job.delay * 2, {} })
   return { redis.call("GET", "job:7"), bit.tohex(bit.bxor(job.id, -1)), string.format("%d", job.delay) }`,
  `local function count(...) return arg.n end
   return { count(1, nil), table.getn(KEYS), loadstring("return #ARGV")(), 7 % 0 ~= 7 % 0, 2 ^ 53 + 1, -7 % 3 }`,
  `return { redis.call("SET", "text", "x"), redis.call("GET", "none"), redis.call("TYPE", "text").ok }`,
  `redis.call("SADD", "before", 1) redis.call("LPUSH", "text", 1) redis.call("SADD", "after", 1)`,
];

const EDGES = [
  "return 3.9",
  "return { -3.9, 2 ^ 63, 0 / 0, 1e100 }",
  "return nil",
  "return { 1, true, false, 'a', nil, 2 }",
  "return { { ok = 'fine' }, { err = 'MY bad' }, {}, function() end }",
  "return { { double = 0.1 }, { map = { a = 1 } }, { set = { a = true } }, { big_number = '12' } }",
  "return setmetatable({}, { __index = function() return 1 end })",
  "return redis.status_reply('a\\nb')",
  "return redis.error_reply('word')",
  "return redis.error_reply('-MY own\\r\\n')",
  "return redis.error_reply(1)",
  "return redis.pcall('LPUSH', 'text', 1)",
  "return { pcall(redis.call, 'LPUSH', 'text', 1) }",
  "return { redis.call('ECHO', 0.1), redis.call('ECHO', 1e21), redis.call('ECHO', 10 / 2) }",
  "return redis.call()",
  "return redis.call('GET', {})",
  "return redis.call('MULTI')",
  "return redis.call('BLPOP', 'none', 0)",
  "return redis.call('client', 'list')",
  "redis.setresp(2) redis.set_repl(redis.REPL_ALL) return { redis.REPL_AOF, redis.REDIS_VERSION_NUM >= 0x070000 }",
  "redis.log(redis.LOG_DEBUG, 'a', {}, 1) return redis.sha1hex(nil)",
  "redis.log(9, 'a')",
  "redis.log('loud', 'a')",
  "return { rawget(_G, 'redis') == redis, rawget(_G, 'missing') == nil, rawget({ 5 }, 1) }",
  "pcall(table.insert, math, 'left behind')",
  "return math[1]",
  "#!lua flags=allow-oom\nerror('second line')",
  "\n\nreturn missing",
  "added = 1",
  "tostring = nil",
  "math.pi = 3",
  "rawset(_G, 'added', 1)",
  "return loadstring('return missing', '@user_script')()",
  "local t\nreturn t.field",
  "error('plain')",
  "error({ err = 'MY own' })",
  "return (",
];

type Send = ReturnType<typeof redisClient>;

async function contents(send: Send): Promise<Reply[]> {
  const keys = ((await send(["KEYS", "*"])) as Buffer[]).sort(Buffer.compare);
  const all: Reply[] = [];
  for (const key of keys) all.push(key, await send(["DUMP", key]));
  return all;
}

test("scripts give the same replies, and leave the same data, as in Redis", async (context) => {
  const port = await startRedis(context);
  const [real, behindExample] = [redisClient(context, port), redisClient(context, port)];
  await behindExample(["SELECT", "1"]);
  const evaluate = createEval(behindExample, { log: () => {} });
  const keys = ["bucket", "window"];
  for (const now of ["60000", "60500"]) {
    for (const script of [...PROGRAMS, ...EDGES]) {
      const expected = await real(["EVAL", script, "2", ...keys, now, BINARY]);
      expect.soft(await evaluate(script, keys, [now, BINARY]), script).toEqual(expected);
    }
  }
  const data = await contents(real);
  expect(data).toHaveLength(2 * 8);
  expect(await contents(behindExample)).toEqual(data);
});

test("an endless script is stopped, and the next one runs", async () => {
  const evaluate = createEval(() => null, { limits: { fuel: 1e5 } });
  const replies = await Promise.all([evaluate("while true do end"), evaluate("return 1")]);
  expect(replies).toEqual([{ err: "ERR fuel limit exceeded" }, 1n]);
});

test("the rate limiter runs against its mock", async () => {
  expect((await node("examples/redis-eval.js")).split("\n")).toEqual([
    "1n",
    "0n",
    "{ err: 'LIMIT try again later' }",
    "window:30",
    "ERR user_script:1: Attempt to modify a readonly table",
    "",
  ]);
});
