/** Runs each case at one and ten times its size, and shows how time and memory grow. */

import { parseArgs } from "node:util";
import { Lua, type Tier } from "../src/index.ts";
import { MARKDOWN } from "./layout.ts";

interface Case {
  readonly name: string;
  readonly size: number;
  /** A chunk that finds its size in `n`. */
  readonly source: string;
}

const CASES: readonly Case[] = [
  {
    name: "integer keys, in order",
    size: 1_000_000,
    source: "local t = {} for i = 1, n do t[#t + 1] = i end",
  },
  {
    name: "integer keys, scattered",
    size: 200_000,
    source: "local t = {} for i = n, 1, -1 do t[i] = i t[i << 32] = i end",
  },
  {
    name: "float keys",
    size: 200_000,
    source: "local t = {} for i = 1, n do t[i + 0.5] = i t[i * 1e-30] = i end",
  },
  {
    name: "string keys",
    size: 200_000,
    source: "local t = {} for i = 1, n do t['key' .. i] = i end",
  },
  {
    name: "next while deleting",
    size: 200_000,
    source: `local t = {}
      for i = 1, n do t[i], t[-i] = i, i end
      local key = next(t)
      while key do t[key] = nil key = next(t, key) end`,
  },
  {
    name: "table.concat",
    size: 500_000,
    source: `local t = {}
      for i = 1, n do t[i] = i % 2 == 0 and i or "word" end
      table.concat(t, ", ")`,
  },
  {
    name: "gsub",
    size: 100_000,
    source: `local text = ("some words "):rep(n)
      text:gsub("%w+", "<%0>"):gsub("<(%w+)>", function(word) return #word end)`,
  },
  {
    name: "cjson and cmsgpack",
    size: 50_000,
    source: `local cjson, cmsgpack = require "cjson", require "cmsgpack"
      local text = "[" .. ('{"id":12,"name":"a name","tags":[1.5,true,"b"]},'):rep(n) .. "0]"
      assert(cjson.encode(cmsgpack.unpack(cmsgpack.pack(cjson.decode(text)))) == text)`,
  },
  {
    name: "lpeg",
    size: 50_000,
    source: `local lpeg = require "lpeg"
      local field = '"' * lpeg.Cs((1 - lpeg.P '"' + lpeg.P '""' / '"') ^ 0) * '"' + lpeg.R "09" ^ 1 / tonumber
      local rows = lpeg.Ct((lpeg.Ct(field * ("," * field) ^ 0) * ";") ^ 0)
      assert(#rows:match(('12,"a ""name""",345;'):rep(n)) == n)`,
  },
  {
    name: "linked list",
    size: 500_000,
    source: "local list for i = 1, n do list = {next = list} end collectgarbage()",
  },
  {
    name: "chain of ephemerons",
    size: 50_000,
    source: `local chain, key = setmetatable({}, {__mode = "k"}), {}
      for _ = 1, n do local before = {} chain[before] = key key = before end
      collectgarbage()
      for _ = 1, n do key = chain[key] end`,
  },
  {
    name: "live coroutines",
    size: 20_000,
    source: `local function body(x) while true do x = x * 1.5 coroutine.yield() end end
      local all = {}
      for i = 1, n do all[i] = coroutine.wrap(body) end
      for _ = 1, 10 do for i = 1, n do all[i](1e-30) end end`,
  },
  {
    name: "floats under a deep stack",
    size: 15_000,
    source: `local function descend(depth, x)
        if depth > 0 then return x + descend(depth - 1, x * 1.0001) end
        local function scale(...) return ... * 1.0000001 end
        for _ = 1, 200 * n do x = scale(x) end
        return x
      end
      descend(n, 1e-30)`,
  },
];

const FACTOR = 10;
const REPEATS = 3;
/** Midway between linear and quadratic, which leaves room for a heap that outgrows the caches. */
const WORST_GROWTH = FACTOR ** 1.5;

interface Cost {
  readonly ms: number;
  readonly megabytes: number;
}

/** The least processor time of a few runs, and the heap's peak. */
function measure({ source }: Case, size: number, tier: Tier): Cost {
  const runs = Array.from({ length: REPEATS }, () => {
    const lua = new Lua({ libs: "all", tier });
    const before = process.cpuUsage();
    lua.run(`local n = ${size} ${source}`);
    const { user, system } = process.cpuUsage(before);
    lua.close();
    return { ms: (user + system) / 1000, megabytes: lua.stats().heap.peakBytes / 1e6 };
  });
  return runs.reduce((best, run) => (run.ms < best.ms ? run : best));
}

const { values, positionals } = parseArgs({
  options: { tier: { type: "string", default: "auto" } },
  allowPositionals: true,
});
const isChosen = ({ name }: Case): boolean =>
  positionals.length === 0 || positionals.some((word) => name.includes(word));

console.log(MARKDOWN.header(["n", "ms", "ms at 10n", "growth", "MB", "MB at 10n", "growth"]));
for (const each of CASES.filter(isChosen)) {
  const large = measure(each, FACTOR * each.size, values.tier as Tier);
  const small = measure(each, each.size, values.tier as Tier);
  const cells = (["ms", "megabytes"] as const).flatMap((field) => {
    const growth = large[field] / small[field];
    if (growth > WORST_GROWTH) process.exitCode = 1;
    return [small[field], large[field], growth].map((value) => value.toFixed(1));
  });
  console.log(MARKDOWN.row(each.name, [each.size.toLocaleString("en"), ...cells]));
}
if (process.exitCode) console.error("Something grows much faster than its size.");
