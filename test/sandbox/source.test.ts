import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

const SECRET = "--[[ hunter2 ]] return function(visit) return (visit()) end";
const REFUSAL = "unable to dump given function";
const WAYS = [
  "string.dump",
  "('').dump",
  "getmetatable('').__index.dump",
  "require('string').dump",
];

test.each(WAYS)("%s refuses in the sandbox and in any environment", (way) => {
  const source = `return select(2, pcall(${way}, function() end))`;
  expect(new neap.Lua().run(source)).toBe(REFUSAL);
  const lua = new neap.Lua({ libs: "all" });
  lua.globals.set("env", lua.environment());
  expect(lua.run(source, { env: lua.environment() })).toBe(REFUSAL);
  const restored = neap.Lua.restore(lua.snapshot(), { libs: "all" });
  expect(restored.run(`return load(..., "=way", "t", env)()`, { args: [source] })).toBe(REFUSAL);
  expect(restored.run(source, { env: restored.environment() })).toBe(REFUSAL);
});

test("a VM with environments keeps its own dump, and its own methods for strings", () => {
  const lua = new neap.Lua({ libs: "all" });
  lua.environment();
  const source = `function string.upper() return "mine" end
    getmetatable("").__index.twice = function(s) return s .. s end
    return load(string.dump(function() return ("a"):upper() .. string.twice("b") end))()`;
  expect(lua.run(source)).toBe("minebb");
});

test("debug shows nothing of a source that has no name, in the sandbox or an environment", () => {
  const spy = `local f = ...
    local info = debug.getinfo(f)
    return info.source .. info.short_src .. f(debug.traceback)`;
  const [sandbox, whole] = [new neap.Lua(), new neap.Lua({ libs: "all" })];
  expect(whole.run(spy, { args: [whole.run(SECRET)] })).toContain("hunter2");
  expect(sandbox.run(spy, { args: [sandbox.run(SECRET)] })).not.toContain("hunter2");
  const env = whole.environment();
  expect(whole.run(spy, { env, args: [whole.run(SECRET)] })).not.toContain("hunter2");
});

test("a dump of a chunk that has no name keeps only what messages show of it", () => {
  const source = `local f = load("local first\\nlocal other = 'hunter2' return function() error 'no' end")()
    local bytes = string.dump(f)
    return bytes:find("hunter2") or select(2, pcall(load(bytes)))`;
  expect(new neap.Lua({ libs: "all" }).run(source)).toBe('[string "local first..."]:2: no');
});
