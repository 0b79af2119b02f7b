/** lfs, over the system's files and over memfs. */

import { readFileSync } from "node:fs";
import { memfs } from "memfs";
import { describe, expect, test, type TestContext } from "vitest";
import { Lua } from "../../src/index.ts";
import { printed, Workspace } from "../support/cli.ts";
import { canRun, needs, needsLua } from "../support/requirements.ts";

const OPERATIONS = readFileSync(new URL("lfs-operations.lua", import.meta.url));
const SEEDS = [1, 14];
const COUNT = "2000";

const work = new Workspace();

function needsLfs(context: TestContext): void {
  needsLua(context);
  needs(context, "lua-filesystem", canRun("lua5.4", "-e", "require 'lfs'"));
}

describe("random calls give what Debian's lfs gives", () => {
  work.write("operations.lua", OPERATIONS);
  const inEmptyFolder = (command: string, args: string): string[] => {
    const { stdout, stderr } = work.shell(
      `rm -rf root; mkdir root; cd root; ${command} ../operations.lua ${args}`,
    );
    expect(stderr).toBe("");
    return stdout.split("\n");
  };

  test.for(SEEDS)("in the system's files (seed %d)", (seed, context) => {
    needsLfs(context);
    const args = `${seed} ${COUNT} commands`;
    expect(inEmptyFolder("neap", args)).toEqual(inEmptyFolder("lua5.4", args));
  });

  test.for(SEEDS)("in memfs (seed %d)", (seed, context) => {
    needsLfs(context);
    let output = "";
    const lua = new Lua({ fs: memfs({ "/root": null }).fs, stdout: (text) => (output += text) });
    lua.run("require('lfs').chdir 'root'");
    lua.run(OPERATIONS, { args: [seed, COUNT], name: "../operations.lua" });
    expect(output.split("\n")).toEqual(inEmptyFolder("lua5.4", `${seed} ${COUNT}`));
  });
});

describe("chdir", () => {
  work.write("inner/mod.lua", "return 'inner'");
  const CURRENT = "return require('lfs').currentdir()";

  test("is seen by io, os, require, loadfile and commands", () => {
    const source = `require("lfs").chdir "inner"
      io.open("made", "w"):close()
      print(os.rename("made", "moved"), require "mod", loadfile "mod.lua" (), io.popen("ls"):read "a")
      os.execute "pwd"`;
    expect(work.neap(["-e", source])).toEqual(
      printed(`true\tinner\tinner\tmod.lua\nmoved\n\n${work.path("inner")}\n`),
    );
  });

  test("moves neither the process nor another VM, and is kept by forks and snapshots", () => {
    const [lua, other] = [new Lua({ libs: "all" }), new Lua({ libs: "all" })];
    const started = process.cwd();
    lua.run("require('lfs').chdir(...)", { args: [work.folder] });
    const [fork, restored] = [lua.fork(), Lua.restore(lua.snapshot(), { libs: "all" })];
    fork.run("lfs.chdir 'inner'");
    expect([lua, fork, restored, other].map((each) => each.run(CURRENT))).toEqual([
      work.folder,
      work.path("inner"),
      work.folder,
      started,
    ]);
    expect(process.cwd()).toBe(started);
  });

  test("can enter a folder whose name is not UTF-8, and leave one that is gone", () => {
    const source = `local lfs = require "lfs"
      lfs.mkdir "caf\\xe9" lfs.chdir "caf\\xe9"
      print(io.popen("pwd"):read() == lfs.currentdir(), lfs.rmdir(lfs.currentdir()))
      print(lfs.currentdir(), lfs.chdir "..", lfs.currentdir())`;
    expect(work.neap(["-e", source])).toEqual(printed(`true\ttrue\nnil\ttrue\t${work.folder}\n`));
  });
});

test("a lock excludes other processes, and not its own", (context) => {
  needsLfs(context);
  needs(context, "Linux", process.platform === "linux");
  needs(context, "perl", canRun("perl", "-v"));
  work.write("other.lua", `print((require("lfs").lock(io.open("file", "r+"), ...)))`);
  const source = `local lfs = require "lfs"
    local function other(args) os.execute("lua5.4 other.lua " .. args) end
    local file = io.open("file", "w")
    print(lfs.lock(file, "w", 5, 5)) other "r 0 5" other "r 0 6"
    local second = io.open "file"
    print(lfs.lock(second, "r")) other "r" other "w"
    print(lfs.unlock(file)) other "w"
    lfs.lock(file, "w") file:close() other "w"
    local holder = io.popen [[lua5.4 -e 'f = io.open("file", "w") require("lfs").lock(f, "w") print() while os.rename("file", "file") do end']]
    holder:read()
    print(lfs.lock(second, "r"))
    os.remove "file"`;
  const expected = work.run("lua5.4", ["-e", source]);
  expect(expected.stdout).toMatch(/^true\ntrue\nnil\n.*unavailable\n$/s);
  expect(work.neap(["-e", source])).toEqual(expected);
});

test("directory objects and locks go on in forks and snapshots, each by itself", () => {
  const { fs } = memfs({ "/d/a": "", "/d/b": "" });
  const lua = new Lua({ fs });
  lua.run(`_, names = require("lfs").dir "d" names:next() names:next() lock = lfs.lock_dir "/"`);
  const copies = [lua.fork(), Lua.restore(lua.snapshot(), { fs }), lua];
  const source =
    "return type(names), names:next(), names:next(), names:next(), pcall(names.next, names)";
  for (const each of copies)
    expect(each.run(source, { results: "all" })).toEqual([
      "userdata",
      "a",
      "b",
      undefined,
      false,
      expect.stringContaining("closed directory"),
    ]);
  expect(fs.readdirSync("/")).toEqual(["d", "lockfile.lfs"]);
  copies[1].run("lock = nil collectgarbage()");
  expect(fs.readdirSync("/")).toEqual(["d"]);
});
