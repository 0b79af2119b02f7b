/** How `require` comes to the built-in stand-ins for C modules, and the two that only busted needs. */

import { expect, test } from "vitest";
import { Lua } from "../../src/index.ts";
import { namesOfCModules, Reach } from "../../stdlib/c-modules.ts";
import { printed, Workspace } from "../support/cli.ts";

const work = new Workspace();

/** With no Lua file and no library but those in the workspace. */
function open(stdout?: (text: string) => unknown): Lua {
  const lua = new Lua({ libs: "all", stdout });
  lua.run("package.path, package.cpath = ... .. '/?.lua', ... .. '/?.so'", { args: [work.folder] });
  return lua;
}

test("a Lua file wins, and a library does not", () => {
  work.write("own/lfs.lua", "return 'own'");
  work.write("lfs.so", "");
  const lua = open();
  expect(lua.fork().run("return select(2, require 'lfs')")).toBe(":built-in:");
  lua.run("package.path = ...", { args: [work.path("own/?.lua")] });
  expect(lua.run("return require 'lfs'")).toBe("own");
});

test("another C module gets the list", () => {
  work.write("unheard.so", "");
  for (const name of ["unheard", "unheard.part", "socket", "some.core"])
    expect(() => open().run(`require "${name}"`)).toThrow(/but has these built in: .*lfs, /);
  expect(() => open().run(`require "misspelt"`)).toThrow(/no file '[^']*misspelt.so'$/);
});

test.for(namesOfCModules(Reach.system))("%s survives a snapshot, and its loader too", (name) => {
  const lua = open();
  const keys = `local names = {}
    for key, value in pairs(...) do names[#names + 1] = key .. type(value) end
    return names`;
  lua.run("kept, loader = require(...), package.searchers[3](...)", { args: [name] });
  const restored = Lua.restore(lua.snapshot(), { libs: "all" });
  const describe = (vm: Lua, value: string) =>
    vm.run(`return load(...)(${value})`, { args: [keys] });
  expect(describe(restored, "kept")).toEqual(describe(lua, "kept"));
  expect(describe(restored, "loader()")).toEqual(describe(lua, "kept"));
});

test("term writes colours and moves the cursor without its Lua files", () => {
  let text = "";
  open((piece) => (text += piece)).run(`local term = require "term"
    io.write(term.colors.red "a", term.colors.onblue .. "b", tostring(term.isatty(io.stdout)))
    term.cursor.jump(2, 3) term.cursor.goup(io.stdout, 4) term.clear()`);
  expect(text).toBe("\x1b[31ma\x1b[0m\x1b[44mbfalse\x1b[2;3H\x1b[4A\x1b[2J");
});

test("system sleeps, and a limit ends that", async () => {
  const source = `local system = require "system"
    local start = system.monotime()
    system.sleep(0.03)
    return system.monotime() - start >= 0.03 and math.abs(system.gettime() - os.time()) < 2`;
  expect(work.neap(["-e", `print((function() ${source} end)())`])).toEqual(printed("true\n"));
  expect(await open().runAsync(source)).toBe(true);
  const [forever, limits] = ["require('system').sleep(1 / 0)", { time: 10 }];
  expect(() => open().run(forever, { limits })).toThrow("time");
  await expect(open().runAsync(forever, { limits })).rejects.toThrow("time");
});
