import { describe, expect, test } from "vitest";
import { Lua, suspend } from "../../src/index.ts";

const TWICE = `local function get() return (require "outer") end
  local got = require("neap.task").all { get, get }
  return type(got[1]) == "table" and got[1] == got[2] and got[1] == get()`;

describe.each(["5.4", "5.1"] as const)(
  "a module that is required twice at once in %s",
  (version) => {
    const sources = { outer: "require 'inner' return {}", inner: "runs = (runs or 0) + 1" };
    const modules = async (name: string) => sources[name as keyof typeof sources];

    test.each([false, true])("has one value, with an environment: %s", async (isConfined) => {
      using lua = new Lua({ version, modules });
      const env = isConfined ? lua.environment() : undefined;
      expect(await lua.runAsync(TWICE, { env })).toBe(true);
      expect(lua.run("return runs", { env })).toBe(1);
    });

    test("has one value for two runs", async () => {
      using lua = new Lua({ version, modules });
      const get = () => lua.runAsync("return tostring((require 'outer'))");
      expect(await Promise.all([get(), get()])).toEqual([await get(), await get()]);
    });

    test("has one value in a job that is saved between the two", async () => {
      const host = { ask: () => suspend() };
      let lua = new Lua({ version, modules: { outer: "ask() return {}" } });
      lua.globals.set("ask", host.ask);
      let state = await lua.start(TWICE).settled();
      for (const id of [2, 1]) {
        using saved = lua;
        lua = Lua.restore(saved.snapshot({ host }), { host });
        const [job] = lua.jobs;
        job.answer(id);
        state = await job.settled();
      }
      expect(state).toEqual({ done: true, values: [true] });
      lua.close();
    });
  },
);

test("a module may wrap another of the same name", async () => {
  const sources = ["return { (require 'm') }", "return 7"];
  using lua = new Lua({ modules: async () => sources.shift() });
  expect(await lua.runAsync("return (require 'm')")).toEqual([7]);
});
