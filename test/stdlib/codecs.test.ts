/** What cjson, cmsgpack, struct, bit and bit32 owe to a VM: its limits, and copies of it that stay apart. */

import { describe, expect, test } from "vitest";
import { neap, type Options } from "../support/built.ts";

const { Lua } = neap;
const PRELUDE = `cjson, safe, cmsgpack = require "cjson", require "cjson.safe", require "cmsgpack"
  struct, bit, bit32 = require "struct", require "bit", require "bit32"\n`;

function open(setup: string, options: Options = {}): InstanceType<typeof Lua> {
  const lua = new Lua(options);
  lua.run(PRELUDE + setup);
  return lua;
}

describe("limits", () => {
  const SETUP = `shared = { "text" }
    for _ = 1, 15 do shared = { shared, shared, shared, shared, shared, shared } end
    cjson.encode_sparse_array(false, 0)`;
  const ENDLESS = [
    "cjson.encode(shared)",
    "safe.encode(shared)",
    "cjson.encode { [2 ^ 31 - 1] = 1 }",
    "cmsgpack.pack(shared)",
    'require("cmsgpack.safe").pack(shared)',
  ];

  test.for(ENDLESS)("each stops %s", (call) => {
    using lua = open(SETUP);
    expect(() => lua.run(call, { limits: { fuel: 1e4 } })).toThrow("fuel limit exceeded");
    expect(() => lua.run(call, { limits: { time: 5 } })).toThrow("time limit exceeded");
    using small = open(SETUP, { limits: { memory: 4 << 20 } });
    expect(() => small.run(call)).toThrow(/memory/);
  });

  test.for([
    ['"[" .. ("1,"):rep(1e4) .. "1]"', "cjson.decode(input)"],
    ['"[" .. ("NaN,"):rep(1e3) .. "1]"', "cjson.decode(input)"],
    ['("0"):rep(1e4)', "safe.decode(input)"],
    ['("\\144"):rep(1e4)', "cmsgpack.unpack(input)"],
    ['(" "):rep(1e4)', "struct.size(input)"],
    ['("x"):rep(1e5) .. "\\0"', 'struct.unpack("s", input)'],
    ['("x"):rep(1e6)', 'struct.pack("s", input)'],
    ['{ ("x"):rep(1e4):byte(1, -1) }', "bit.bor(1, 2.5) bit32.band(table.unpack(input))"],
  ])("$1 takes fuel for long input, the same everywhere", ([input, call]) => {
    const setups: Options[] = [{}, { tier: "compiled" }, { floats: "boxed" }];
    const turns = setups.map((options) => {
      using lua = open(`input, turns = ${input}, 0`, options);
      const source = `while true do ${call} turns = turns + 1 end`;
      expect(() => lua.run(source, { limits: { fuel: 1e5 } })).toThrow("fuel limit exceeded");
      return lua.globals.get<number>("turns");
    });
    expect(turns[0]).toBeLessThan(200);
    expect(new Set(turns).size).toBe(1);
  });

  test("counts that the input cannot fill take no memory", () => {
    using lua = open("", { limits: { memory: 8 << 20 } });
    for (const header of [
      "\\221\\0\\255\\255\\255",
      "\\223\\255\\255\\255\\255",
      "\\219\\127\\0\\0\\0",
    ])
      expect(() => lua.run(`cmsgpack.unpack(("${header}"):rep(2e4))`)).toThrow("Missing bytes");
  });

  test("nesting is bounded by the Lua stack alone", () => {
    using lua = open("safe.decode_max_depth(2 ^ 31 - 1) safe.encode_max_depth(2 ^ 31 - 1)");
    const source = `local deep, cycle = ("["):rep(1e5) .. "1" .. ("]"):rep(1e5), {}
      cycle[1] = cycle
      return { safe.encode(safe.decode(deep)) == deep, select(2, safe.decode(("["):rep(1e6))),
        (select(2, safe.encode(cycle))), #cmsgpack.unpack(("\\145"):rep(1e5) .. "\\1"),
        (select(2, pcall(cmsgpack.unpack, ("\\145"):rep(1e6)))), (select(2, pcall(cmsgpack.unpack, ("\\1"):rep(2e6)))) }`;
    const overflow = "stack overflow";
    expect(lua.run(source)).toEqual([true, overflow, overflow, 1, overflow, overflow]);
  });

  test("work goes on after collections, with the arguments as they were", () => {
    using lua = open("", { limits: { memory: 2 << 20 } });
    const source = `local text = "[" .. ('{"a":"b\\\\n","c":[1,2,3,4,5]},'):rep(3000) .. "0]"
      for _ = 1, 20 do
        local packed = cmsgpack.pack("first", cjson.decode(text), "last")
        local offset, value = cmsgpack.unpack_one(packed, 6)
        assert(offset == #packed - 5 and safe.encode(value) == text)
      end`;
    lua.run(source);
  });

  test("a weak table that loses entries while it is packed gives a sound message", () => {
    using lua = open("", { limits: { memory: 3 << 20 } });
    const source = `local long, losses = ("x"):rep(4e5), 0
      for round = 1, 30 do
        local weak = setmetatable({ long = long }, { __mode = "v" })
        collectgarbage "stop"
        for i = 1, 100 do weak[-i] = {} end
        local garbage = long:rep(round % 5)
        garbage = nil
        local back, last = cmsgpack.unpack(cmsgpack.pack(weak, "last"))
        assert(back.long == long and last == "last")
        losses = losses + (back[-1] and 0 or 1)
      end
      return losses`;
    expect(lua.run(source)).toBeGreaterThan(0);
  });

  test("long work gives the event loop turns, and a safe function still catches its error", async () => {
    using lua = open('text = "[" .. ("[1.5],"):rep(400000)');
    let turns = 0;
    const timer = setInterval(() => turns++, 1);
    const source = `local packed = cmsgpack.pack(cjson.decode(text .. "0]"))
      return #cmsgpack.unpack(packed) .. " " .. select(2, safe.decode(text))`;
    const result = await lua.runAsync(source).finally(() => clearInterval(timer));
    expect(result).toBe("400001 Expected value but found T_END at character 2400002");
    expect(turns).toBeGreaterThan(1);
  });
});

describe("settings and values", () => {
  const SETUP = `own = safe.new()
    own.encode_number_precision(3)
    cjson.decode_array_with_array_mt(true)
    kept = cjson.decode '[[], null, 1234.5]'`;
  const USE = `return { own.encode(kept), own.new().encode(kept), getmetatable(cjson.decode "[]") == safe.array_mt,
    select(2, own.decode "?"), cmsgpack.unpack(cmsgpack.pack(5)), struct.size "i", bit.tohex(-1), bit32.bnot(0) }`;
  const USED = [
    "[[],null,1.23e+03]",
    "[[],null,1234.5]",
    true,
    "Expected value but found invalid token at character 1",
    5,
    4,
    "ffffffff",
    0xffffffff,
  ];

  test.for(["fork", "snapshot"])("survive a %s, which then has its own", (way) => {
    using lua = open(SETUP);
    using copy = way === "fork" ? lua.fork() : Lua.restore(lua.snapshot(), { floats: "boxed" });
    expect(copy.run(USE)).toEqual(USED);
    expect(copy.run("own.encode_number_precision(1) return own.encode(25.5)")).toBe("3e+01");
    expect(lua.run(USE)).toEqual(USED);
  });

  test("are not shared between environments", () => {
    using lua = new Lua();
    const source = `local cjson = require "cjson"
      local found = { cjson.encode_max_depth(), next(cjson.array_mt) == nil, #cjson.empty_array }
      cjson.encode_max_depth(1)
      cjson.array_mt.mark, cjson.empty_array[1] = true, true
      return found`;
    for (const env of [undefined, lua.environment(), lua.environment()])
      expect(lua.run(source, { env })).toEqual([1000, true, 0]);
  });

  test("null and an empty array reach the host as such", () => {
    using lua = open("");
    expect(lua.run("return { cjson.decode 'null', cjson.empty_array }")).toEqual([null, []]);
  });
});

test("an empty object or map reaches the host as an object, until it is used as a list", () => {
  const lua = new Lua();
  lua.run(`cjson, cmsgpack = require "cjson", require "cmsgpack"`);
  expect(lua.run(`return cjson.decode '[{}, []]'`)).toStrictEqual([{}, []]);
  expect(lua.run(`return cmsgpack.unpack "\\x92\\x80\\x90"`)).toStrictEqual([{}, []]);
  expect(lua.run(`local t = cjson.decode "{}" t[1] = 7 return t`)).toStrictEqual([7]);
});
