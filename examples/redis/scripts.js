// Redis's EVAL, for a mock or a proxy that has the other commands.
//
// A reply is a Buffer, a bigint, null, an array of replies, { ok: text } or { err: text }.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { Lua } from "neap";

const ENVIRONMENT = readFileSync(new URL("environment.lua", import.meta.url));
const NOT_FROM_SCRIPTS = new Set(
  `eval eval_ro evalsha evalsha_ro script fcall fcall_ro function multi exec discard watch unwatch
   subscribe psubscribe ssubscribe unsubscribe punsubscribe sunsubscribe monitor
   blpop brpop brpoplpush blmove bzpopmin bzpopmax wait auth hello client quit reset
   acl config debug module shutdown save bgsave bgrewriteaof
   failover replicaof slaveof replconf role sync psync`.split(/\s+/),
);
const LEAST_INTEGER = -(2n ** 63n);

function toLua(reply) {
  if (Array.isArray(reply)) return reply.map(toLua);
  return typeof reply === "bigint" ? Number(reply) : (reply ?? false);
}

function fromLua(value) {
  if (Array.isArray(value)) return value.map(fromLua);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (value === false) return null;
  if (typeof value === "number")
    return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : LEAST_INTEGER;
  const [[kind, text]] = Object.entries(value);
  return { [kind]: Buffer.from(text).toString() };
}

/** `execute` gets a command as an array of Buffers, and gives its reply, or a promise of that. */
export function createEval(execute, { log = console.error, limits = { time: 5000 } } = {}) {
  const lua = new Lua({ version: "5.1", strings: "bytes", limits });
  const command = async (words) => {
    const buffers = words.map((word) => Buffer.from(word));
    if (NOT_FROM_SCRIPTS.has(buffers[0].toString().toLowerCase()))
      return { err: "ERR This Redis command is not allowed from script" };
    return toLua(await execute(buffers));
  };
  const sha1 = (bytes) => createHash("sha1").update(bytes).digest("hex");
  const runScript = lua.run(ENVIRONMENT, {
    name: "environment.lua",
    args: [command, sha1, (level, text) => void log(level, Buffer.from(text).toString())],
  });

  // Redis runs one script at a time, so each waits for the one before.
  let last = Promise.resolve();
  return (source, keys = [], args = []) =>
    (last = last
      .then(() => lua.callAsync(runScript, [source, keys, args]))
      .then(fromLua)
      .catch((error) => ({ err: `ERR ${error.message}` })));
}
