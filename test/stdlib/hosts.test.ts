/** What io, os and package do that depends on the host, and so cannot be a plain script. */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { fromBytes, toBytes } from "../../lang/bytes.ts";
import { nodeHost } from "../../src/embed/node-host/index.ts";
import { Budget } from "../../src/runtime/limits/budget.ts";
import { pushChunk } from "../../src/runtime/loading/chunks.ts";
import { Run } from "../../src/runtime/driver/run.ts";
import { StandardVm as Vm } from "../../stdlib/vm.ts";
import { parseMode } from "../../src/value/modes.ts";
import { namesOfCModules, Reach } from "../../stdlib/c-modules.ts";
import type { Host, Output } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries } from "../../stdlib/index.ts";

const { system } = nodeHost();
const folder = mkdtempSync(`${tmpdir()}/neap-`);

afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

/** What a script prints, in a VM of 16 MiB that then lets go of its files. */
async function printed(source: string, options: Partial<Host> = {}): Promise<string> {
  let text = "";
  const output: Output = {
    write: (piece) => void (text += piece),
    writeBytes: (...range) => void (text += fromBytes(...range)),
    flush: () => {},
  };
  const host = { stdout: output, stderr: output, ignoreEnvironment: false, sandboxed: false };
  const vm = new Vm({ mode: parseMode("staged"), tier: "auto" });
  openLibraries(vm.frame, { ...host, ...options }, LIBRARY_NAMES);
  vm.allocator.limit = 16 << 20;
  const run = new Run(new Budget(), true);
  let outcome = vm.driver.start(run, pushChunk(vm.frame, source, "=test"), 0);
  while (outcome === "paused") {
    await run.waitingFor;
    outcome = vm.driver.proceed(run);
  }
  if (outcome === "failed") throw new Error(vm.frame.string(1));
  vm.userdata.forgetAll();
  return text.trimEnd().replaceAll("\t", " ");
}

describe("the sandbox", () => {
  test("has only the harmless functions", async () => {
    const source = `
      for _, library in ipairs { io, os, package, getmetatable(io.write()).__index } do
        local names = {}
        for name in pairs(library) do names[#names + 1] = name end
        table.sort(names)
        io.write(table.concat(names, " ")):write("\\n")
      end`;
    expect((await printed(source, { sandboxed: true })).split("\n")).toEqual([
      "write",
      "clock date difftime time",
      "config loaded preload searchers",
      "write",
    ]);
  });

  test("requires neither files nor binary chunks", async () => {
    writeFileSync(`${folder}/secret.lua`, "return 1");
    const modules = (name: string): string | null => (name === "dump" ? "\x1bLua" : null);
    const source = `
      package.path = "${folder}/?.lua"
      print(pcall(require, "secret"))
      print(pcall(require, "dump"))`;
    expect((await printed(source, { sandboxed: true, system, modules })).split("\n")).toEqual([
      "false module 'secret' not found:",
      " no field package.preload['secret']",
      " no module 'secret' in the host",
      "false error loading module 'dump' from the host:",
      " attempt to load a binary chunk (mode is 't')",
    ]);
  });

  test("takes local time from the JS engine", async () => {
    const source = `print(os.time { year = 2021, month = 7, day = 1 }, os.date("%H", 0))`;
    const hour = String(new Date(0).getHours()).padStart(2, "0");
    const noon = new Date(2021, 6, 1, 12).getTime() / 1000;
    expect(await printed(source, { sandboxed: true })).toBe(`${noon} ${hour}`);
  });
});

describe("the host's modules", () => {
  const sources: Record<string, string | Uint8Array> = {
    café: "\ufeffreturn ... .. '!'",
    bytes: toBytes("return '\xe9'"),
  };

  test.each([
    ["at once", (name: string) => sources[name]],
    ["as a promise", async (name: string) => sources[name]],
  ])("arrive %s", async (_, modules) => {
    const source = `
      print(coroutine.wrap(require)("caf\xc3\xa9"))
      print((require "bytes"), (pcall(require, "constructor")))`;
    expect(await printed(source, { modules })).toBe("caf\xc3\xa9! :host:\n\xe9 false");
  });

  test("give the script only the message of a failure", async () => {
    const modules = (name: string): Promise<never> => {
      if (name === "throws") throw new Error("no database");
      return Promise.reject(new Error("timed out"));
    };
    const source = `print(pcall(require, "throws")) print(pcall(require, "rejects"))`;
    expect(await printed(source, { modules })).toBe("false no database\nfalse timed out");
  });
});

test("without a system, calls fail and say why", async () => {
  const source = `print(io.open "x") print(io.read()) print(os.execute(), os.getenv "PATH")`;
  expect((await printed(source)).split("\n")).toEqual([
    "nil x: this host has no files or processes 38",
    "nil this host has no files or processes 38",
    "false nil",
  ]);
});

describe("with a system", () => {
  test("LUA_PATH_5_4 comes before LUA_PATH, unless the environment is ignored", async () => {
    const standard = await printed("print(package.path)", { system, ignoreEnvironment: true });
    vi.stubEnv("HOME", "");
    vi.stubEnv("LUA_PATH", "ignored");
    vi.stubEnv("LUA_PATH_5_4", "a/?;;b/?");
    expect(await printed("print(package.path)", { system })).toBe(`a/?;${standard};b/?`);
    expect(standard).toMatch(/^\/usr\/local\/share\/lua\/5\.4\/\?\.lua;.*;\.\/\?\.lua;/);
  });

  test("a C module is refused by name", async () => {
    writeFileSync(`${folder}/native.so`, "");
    const source = `package.cpath = "${folder}/?.so" print(pcall(require, "native"))`;
    expect(await printed(source, { system })).toBe(
      `false error loading module 'native' from file '${folder}/native.so':\n` +
        ` neap cannot load C modules, but has these built in: ${namesOfCModules(Reach.system).join(", ")}`.trimEnd(),
    );
  });

  test("a file left open is written when the VM lets go of it", async () => {
    await printed(`file = io.open("${folder}/left", "w"):write("kept")`, { system });
    expect(readFileSync(`${folder}/left`, "latin1")).toBe("kept");
  });

  test("a read larger than the buffer keeps its place", async () => {
    const source = `
      local file = io.tmpfile()
      file:write("1 ", ("x"):rep(300000), "\\n-2.5 ", ("y"):rep(400000)):seek("set")
      local one, line, number, rest = file:read("n", "l", "n", "a")
      print(one, #line, number, #rest, file:seek())`;
    expect(await printed(source, { system })).toBe("1 300001 -2.5 400001 700008");
  });

  test.each([
    `io.open("/dev/zero"):read("a")`,
    `io.open("/dev/zero"):read(1 << 30)`,
    `io.lines("/dev/zero")()`,
    `dofile("/dev/zero")`,
    `package.searchpath(("x"):rep(1e5), ("?"):rep(1e5))`,
    `os.date(("%c"):rep(1e6))`,
  ])("%s stays within the memory limit", async (call) => {
    const source = `print(pcall(function() ${call} end))`;
    expect(await printed(source, { system })).toBe("false not enough memory");
  });
});

describe("os.getenv", () => {
  const source = `
    local name = "NAME" .. 1
    for _ = 1, 2 do
      for _ = 1, 2 do print(os.getenv(name), os.getenv("NONE"), #os.getenv("LONG")) end
      collectgarbage()
    end`;

  function changingSystem(): Host["system"] {
    let reads = 0;
    const environmentVariable = (name: string): string | undefined =>
      name === "NAME1" ? `read ${++reads}` : name === "LONG" ? "x".repeat(200) : undefined;
    return { ...system, environmentVariable };
  }

  test("sees each change", async () => {
    const lines = (await printed(source, { system: changingSystem() })).split("\n");
    expect(lines).toEqual([1, 2, 3, 4].map((count) => `read ${count} nil 200`));
  });
});
