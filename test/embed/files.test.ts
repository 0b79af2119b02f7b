/** The option `fs`. */

import * as nodeFs from "node:fs";
import { memfs } from "memfs";
import { describe, expect, test } from "vitest";
import { Lua, LuaLimitError, type LuaOptions } from "../../src/index.ts";
import { Workspace } from "../support/cli.ts";

const MIB = 1 << 20;
const EILSEQ = 84;
const work = new Workspace();

function open(files: Record<string, string | null> = {}, options: LuaOptions = {}) {
  const { fs, vol } = memfs(files);
  const lua = new Lua({ fs, ...options });
  const all = (source: string, env?: object) =>
    lua.run(source, { results: "all", env: env as never });
  return { lua, fs, vol, all };
}

const KEYS = `local function keys(t)
  local names = {}
  for name in pairs(t) do names[#names + 1] = name end
  table.sort(names)
  return table.concat(names, " ")
end `;

describe.for(["the VM", "an environment", "an environment under libs all"])("%s", (who) => {
  function start(files: Record<string, string | null> = {}) {
    const opened = open(files, { libs: who.endsWith("all") ? "all" : "sandbox" });
    const env = who === "the VM" ? undefined : opened.lua.environment();
    return { ...opened, all: (source: string) => opened.all(source, env) };
  }

  test("reads, writes, loads and lists", () => {
    const { all, vol } = start({
      "/lib/init.lua": "return mine",
      "/é.lua": "#!lua\nreturn mine + 1",
    });
    const source = `mine = 1
      io.output "out" io.write("a\\n", 2) io.close() io.output(io.stdout)
      local lines, name = {}, os.tmpname()
      for line in io.lines "out" do lines[#lines + 1] = line end
      assert(os.rename("out", "lib/kept") and os.remove(name))
      assert(io.tmpfile():write "x":seek "set" == 0)
      return lines, require "lib", dofile "é.lua", loadfile("é.lua", "t", { mine = 2 })(),
        require("lfs").attributes("lib/kept", "size"), package.searchpath("lib", package.path)`;
    expect(all(source)).toEqual([["a", "2"], 1, 2, 3, 3, "./lib/init.lua"]);
    expect(vol.toJSON()).toMatchObject({ "/lib/kept": "a\n2", "/tmp": null });
  });

  test("reaches nothing else", () => {
    const secret = work.path(work.write("secret.lua", "return 1"));
    const { all, fs } = start();
    fs.writeFileSync(
      "/dump.lua",
      new Lua({ libs: "all" }).run<Uint8Array>("return string.dump(load '')", { strings: "bytes" }),
    );
    expect(all(`${KEYS} return keys(io), keys(os), keys(package)`)).toEqual([
      "close flush input lines open output read stderr stdin stdout tmpfile type write",
      "clock date difftime remove rename time tmpname",
      "config cpath loaded path preload searchers searchpath",
    ]);
    expect(
      all(`require("lfs").link("/../..${secret}", "link", true)
      return io.open "${secret}", io.open "../..${secret}", io.open "link", io.read(), io.stdout:seek()`),
    ).toEqual([...Array(5).fill(undefined), "Illegal seek", 29]);
    for (const call of [
      `assert(loadfile("dump.lua", "bt"))`,
      `dofile "dump.lua"`,
      `require "dump"`,
    ])
      expect(() => all(call)).toThrow("attempt to load a binary chunk");
    expect(() => all(`require "system"`)).toThrow("reaches outside the sandbox");
  });
});

test("without fs, a sandbox and an environment have no files", () => {
  const lua = new Lua({ libs: "all", stdin: () => undefined });
  const path = work.path(work.write("lines", "secret"));
  expect(() => new Lua().run(`require "lfs"`)).toThrow("module 'lfs' needs the option fs");
  expect(() => lua.run(`require "lfs"`, { env: lua.environment() })).toThrow("needs the option fs");
  expect(() => lua.run(`io.lines "${path}"`, { env: lua.environment() })).toThrow("has no files");
});

test("each environment has its own working folder and default files, in a restored VM too", () => {
  let printed = "";
  const stdout = (text: string) => (printed += text);
  const { lua, fs } = open({ "/a/name": "a", "/name": "root" }, { stdout });
  const [moved, other] = [lua.environment(), lua.environment()];
  lua.run(`require("lfs").chdir "a" io.output "log" io.write "logged"`, { env: moved });
  lua.run("io.write 'other'", { env: other });
  lua.run("io.write ' VM'");
  lua.run("io.close() io.output(io.stdout)", { env: moved });
  expect([printed, fs.readFileSync("/a/log", "utf8")]).toEqual(["other VM", "logged"]);

  const reader = "return function() local file <close> = io.open 'name' return file:read() end";
  lua.globals.set(
    "readers",
    [moved, other, undefined].map((env) => lua.run(reader, { env })),
  );
  for (const each of [lua, lua.fork(), Lua.restore(lua.snapshot(), { fs })])
    expect(each.run("return readers[1]() .. readers[2]() .. readers[3]()")).toBe("arootroot");
});

test("a fork shares the files or gets its own, and a restored VM needs the option", () => {
  const { lua } = open({ "/name": "first" }, { libs: "all" });
  const read = "return io.lines 'name' ()";
  expect(lua.fork().run(read)).toBe("first");
  expect(lua.fork({ fs: memfs({ "/name": "second" }).fs }).run(read)).toBe("second");
  expect(() => Lua.restore(lua.snapshot(), { libs: "all" })).toThrow("needs the option fs");
  expect(() => Lua.restore(new Lua({ stdin: () => "" }).snapshot())).toThrow("fs and stdin");
  expect(() => new Lua().fork({ fs: memfs().fs })).toThrow(
    "needs an original that has the option fs",
  );
});

test("new sandboxes in a row each have their own files", () => {
  const names = ["a", "b", "c", "d"];
  expect(names.map((name) => open({ "/f": name }).lua.run("return io.lines 'f' ()"))).toEqual(
    names,
  );
  expect(new Lua().run("return io.open")).toBeUndefined();
});

test("a file system that only puts a folder before each path cannot be left", () => {
  work.write("outside", "secret");
  work.write("jail/inside", "inside");
  const within =
    (call: "lstatSync" | "openSync" | "readlinkSync") =>
    (path: string, ...rest: never[]) =>
      (nodeFs[call] as (...args: unknown[]) => unknown)(work.path("jail") + path, ...rest);
  nodeFs.symlinkSync("../outside", work.path("jail/link"));
  const { readSync, closeSync } = nodeFs;
  const fs = {
    lstatSync: within("lstatSync"),
    openSync: within("openSync"),
    readlinkSync: within("readlinkSync"),
    readSync,
    closeSync,
  };
  const source = `return io.open "../inside":read "a", io.open "../outside", (io.open "link")`;
  expect(new Lua({ fs }).run(source, { results: "all" })).toEqual(["inside", undefined, undefined]);
});

test("a file system without the calls that write is left as it is, and the error names the call", () => {
  const { fs, vol } = memfs({ "/f": "kept" });
  const { lstatSync, openSync, readSync, closeSync } = fs;
  const lua = new Lua({ fs: { lstatSync, openSync, readSync, closeSync } });
  const messageOf = (call: string) => lua.run(`return (select(2, ${call}))`);
  for (const mode of ["w", "w+", "a", "r+"])
    expect(messageOf(`io.open("f", "${mode}")`)).toBe("f: the option fs has no writeSync");
  expect(messageOf(`io.open("new", "w")`)).toBe("new: the option fs has no writeSync");
  expect(messageOf(`os.remove "f"`)).toBe("f: the option fs has no unlinkSync");
  expect(vol.toJSON()).toEqual({ "/f": "kept" });
});

test("a wrong or failing file system is reported", () => {
  expect(() => new Lua({ fs: memfs() as never })).toThrow(
    "must be an object with node:fs's lstatSync",
  );
  const { fs } = memfs({ "/f": "" });
  const lua: Lua = new Lua({ fs: { ...fs, openSync: () => lua.run("return 1") } });
  expect(lua.run("return select(2, io.open 'f')")).toMatch(/^f: .* must not call into its Lua VM/);
  expect(lua.run("return select(3, io.open '\\xe9')")).toBe(EILSEQ);
});

test("a VM has at most 1,024 files open, not counting those that it has dropped", () => {
  const { lua } = open({ "/f": "text" });
  lua.run("kept = {} for i = 1, 2e5 do kept[i] = {} end");
  expect(lua.run("for i = 1, 3000 do assert(io.open('f', 'a')) end return true")).toBe(true);
  const source = `collectgarbage() local files = {}
    for i = 1, 1024 do files[i] = assert(io.open "f") end
    return select(2, io.open "f")`;
  expect(lua.run(source)).toBe("f: Too many open files");
});

test("fuel bounds the bytes of a file that is filled again and again", () => {
  const { lua } = open({}, { limits: { fuel: 1e5 } });
  const source = `for i = 1, 1e9 do
    local f <close> = io.open("f", "w")
    f:seek("set", 4e6) f:write "x"
    rounds = i
  end`;
  expect(() => lua.run(source)).toThrow("fuel limit exceeded");
  expect(lua.globals.get("rounds")).toBeLessThan(30);
});

describe("the memory limit", () => {
  const limits = { memory: 2 * MIB, fuel: 1e8 };
  const PIECE = `local lfs, piece = require "lfs", ("x"):rep(1e5) `;
  const bytesIn = (vol: ReturnType<typeof open>["vol"]): number =>
    Object.entries(vol.toJSON()).reduce(
      (sum, [path, text]) => sum + path.length + (text?.length ?? 0),
      0,
    );

  test.each([
    ["one file", `local f = io.open("f", "w") while true do f:write(piece) end`],
    ["small writes", `io.output "f" while true do io.write(1, "23456789") end`],
    ["appends", `while true do io.open("f", "a"):write(piece):close() end`],
    ["a seek far past the end", `local f = io.open("f", "w") f:seek("set", 1 << 40) f:write "x"`],
    [
      "many holes",
      `for i = 1, 1e9 do local f = io.open(i, "w") f:seek("set", 1e6) f:write "x" end`,
    ],
    ["many files", `for i = 1, 1e9 do io.open(i, "w"):close() end`],
    ["temporary names", `while true do os.tmpname() end`],
    ["long names", `for i = 1, 1e9 do lfs.mkdir(("n"):rep(240) .. i) end`],
    ["long links", `for i = 1, 1e9 do lfs.link(piece:sub(1, 4000), i, true) end`],
    ["open files", `local t = {} io.open("f", "w") for i = 1, 1e9 do t[i] = io.open "f" end`],
    ["files without a name", `local t = {} for i = 1, 1e9 do t[i] = io.tmpfile():write(piece) end`],
    [
      "removed files that are still open for reading",
      `local t = {} for i = 1, 40 do io.open("f", "w"):write(piece):close() t[i] = io.open "f" os.remove "f" end`,
    ],
    [
      "replaced files that are still open for reading",
      `local t = {} for i = 1, 40 do io.open("new", "w"):write(piece):close() os.rename("new", "f") t[i] = io.open "f" end`,
    ],
    [
      "renamed files",
      `for i = 1, 1e9 do lfs.mkdir "d" io.open("d/f", "w"):write(piece):close() os.rename("d", i) end`,
    ],
    [
      "second names",
      `for i = 1, 1e9 do io.open("f", "w"):write(piece):close() lfs.link("f", i) os.remove "f" end`,
    ],
    [
      "writes that wait while their file is cut short",
      `local t = {} for i = 1, 1e9 do t[i] = io.open(i, "w") t[i]:seek("set", 1e6) t[i]:write(piece:sub(1, 4000)):write(piece:sub(1, 4000)) io.open(i, "w"):close() end`,
    ],
  ])("bounds %s", (_, source) => {
    const { lua, vol } = open({}, { limits });
    expect(() => lua.run(PIECE + source)).toThrow(
      expect.objectContaining({ constructor: LuaLimitError, limit: "memory" }),
    );
    expect(bytesIn(vol)).toBeLessThan(2 * MIB);
    expect(lua.run("return 1")).toBe(1);
  });

  test("counts what is added to the host's file after it was opened for reading, until that is closed", () => {
    const { lua } = open({ "/a": "", "/b": "", "/c": "", "/d": "" }, { limits });
    const hide = lua.load(`${PIECE} local name = ...
      _G[name] = io.open(name)
      io.open(name):close()
      local out <close> = io.open(name, "a")
      out:write(piece:rep(6))
      os.remove(name)`);
    for (const name of "abc") hide(name);
    expect(() => hide("d")).toThrow("not enough memory");
    lua.run("a:close()");
    hide("d");
  });

  test("does not count the names of files that are only read", () => {
    const files = Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [`/${i}`, "x"]));
    const source = `for i = 0, 1999 do io.open(i):close() end return io.open("f", "w"):write "x":close()`;
    expect(open(files, { limits }).lua.run(source)).toBe(true);
  });

  test("adds up over calls, until a script or the host removes the files", () => {
    const { lua, vol } = open({}, { limits });
    const write = lua.load(`${PIECE} io.open(..., "w"):write(piece:rep(6)):close()`);
    for (const name of "abc") write(name);
    expect(() => write("d")).toThrow("not enough memory");
    lua.run("os.remove 'a'");
    write("d");
    expect(() => write("e")).toThrow("not enough memory");
    vol.reset();
    for (const name of "fgh") write(name);
  });

  test.each([
    ["rewriting", `io.open("f", "w"):write(piece):close()`],
    [
      "saving by renaming",
      `io.open("new", "w"):write(piece):close() assert(os.rename("new", "f"))`,
    ],
    ["temporary files", `io.tmpfile():write(piece):close()`],
    ["files that are left to the collector", `io.open "large":read(1e4)`],
    ["changing the host's own large file", `io.open("large", "r+"):write(piece):close()`],
  ])("leaves room for %s", (_, source) => {
    const { lua } = open({ "/large": "x".repeat(4 * MIB) }, { limits });
    expect(lua.run(`${PIECE} for _ = 1, 300 do ${source} end return true`)).toBe(true);
  });
});
