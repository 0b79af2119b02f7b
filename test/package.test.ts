/** The package as a user gets it: packed, and installed in an empty folder. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { printed, ROOT, Workspace } from "./support/cli.ts";

const work = new Workspace();
const installed = (name: string): string =>
  readFileSync(work.path(`node_modules/neap/${name}`), "utf8");

function npm(...args: string[]): string {
  const { stdout, stderr, status } = work.run("npm", args);
  if (status !== 0) throw new Error(stderr);
  return stdout.trim().split("\n").at(-1) ?? "";
}

beforeAll(() => {
  work.write("package.json", '{ "private": true }');
  const archive = npm("pack", "--ignore-scripts", "--silent", ROOT);
  npm("install", "--prefer-offline", "--no-audit", "--no-fund", `./${archive}`);
});

test("the command runs a script, and the lab's commands", () => {
  work.write("script.lua", "print(6 * ...)");
  expect(work.run("node_modules/.bin/neap", ["script.lua", "7"])).toEqual(printed("42\n"));
  expect(work.run("node_modules/.bin/neap", ["modes"]).stdout).toContain("staged");
});

test("a CommonJS program uses the library", () => {
  work.write("user.cjs", 'console.log(new (require("neap").Lua)().run("return 1 + 1"));');
  expect(work.run(process.execPath, ["user.cjs"])).toEqual(printed("2\n"));
});

test("a process that both requires and imports it gets one set of classes", () => {
  work.write(
    "both.cjs",
    `const required = require("neap");
    import("neap").then((imported) => {
      const names = Object.keys(imported);
      console.log(names.join() === Object.keys(required).join(), names.filter((name) => imported[name] !== required[name]));
    });`,
  );
  const flags = ["--no-experimental-require-module"];
  expect(work.run(process.execPath, [...flags, "both.cjs"])).toEqual(printed("true []\n"));
});

test.each([
  ["require", 'const { Lua } = require("neap"), tools = require("neap/tools");', "commonjs"],
  ["import", 'import { Lua } from "neap"; import * as tools from "neap/tools";', "module"],
])("neap/tools works on the entry's VMs, by %s", (_, imports, type) => {
  const script = `${imports} const lua = new Lua(); lua.globals.set("answer", 42);
    console.log(tools.declarations(lua).includes("answer"));`;
  for (const conditions of type === "module" ? [[], ["--conditions=module"]] : [[]])
    expect(
      work.run(process.execPath, [...conditions, `--input-type=${type}`, "-e", script]),
    ).toEqual(printed("true\n"));
});

test("neap/lab runs a workload that imports the package", () => {
  work.write(
    "work.mjs",
    `import { multi } from "neap"; import { declarations } from "neap/tools";
    export default (lua) => {
      lua.globals.set("pair", () => multi(1.5, 2.5));
      lua.run("local a, b = pair() assert(a + b == 4)");
      declarations(lua);
    };`,
  );
  const script = `import { profile } from "neap/lab"; import { createRequire } from "node:module";
    const { status, error } = await profile({ workload: "work.mjs" });
    console.log(status, error, Object.keys(createRequire(process.cwd() + "/")("neap/lab")).join());`;
  expect(work.run(process.execPath, ["--input-type=module", "-e", script])).toEqual(
    printed("ok undefined compare,profile,inspect,modes\n"),
  );
});

test("a strict TypeScript program uses the library", () => {
  work.write(
    "maker.cts",
    'import { Lua } from "neap"; export const make = (): Lua => new Lua({ floats: "boxed" });',
  );
  work.write(
    "user.mts",
    `import { Lua, LuaError, LuaLimitError, LuaSyntaxError, multi } from "neap";
    import { declarations } from "neap/tools";
    import { type Comparison, inspect, type Workload } from "neap/lab";
    import { make } from "./maker.cjs";
    export const workload: Workload = (lua) => lua.run(inspect(1.5).text);
    export const counts = ({ results }: Comparison) =>
      results.map((each) => (each.status === "ok" ? each.floats.heapAllocated : each.error));
    declare const console: { log(...values: unknown[]): void };

    using lua = new Lua({ floats: "boxed", limits: { fuel: 1e5 } });
    lua.globals.set("divmod", async (a: number, b: number) => multi(Math.floor(a / b), a % b));
    console.log(await lua.runAsync("return divmod(...)", { args: [7, 2], results: "all" }));
    for (const source of ["x = = 1", "while true do end", "error('no', 0)"]) {
      try {
        lua.run(source);
      } catch (error) {
        if (error instanceof LuaSyntaxError) console.log(error.line + error.column);
        else if (error instanceof LuaLimitError) console.log(error.limit);
        else if (error instanceof LuaError) console.log(error.message);
      }
    }
    const fromCommonJs: Lua = make();
    console.log(fromCommonJs.stats().mode);
    export const declared: string = declarations(fromCommonJs);
    export const sizes = () => new Lua({ strings: "bytes", stdout: (bytes) => bytes.byteLength });
    export const texts = () => new Lua({ stdout: (text) => text.trim() }).fork({ stderr: (text) => text.trim() });
    // @ts-expect-error: the types are real, and not \`any\`.
    export const wrong = () => new Lua({ tier: "fastest" });`,
  );
  const compilerOptions = {
    strict: true,
    skipLibCheck: false,
    skipDefaultLibCheck: true,
    module: "node16",
    target: "es2022",
    types: [],
  };
  work.write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["user.mts"] }));
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  expect(work.run(process.execPath, [tsc])).toEqual(printed(""));
  expect(work.run(process.execPath, ["user.mjs"])).toEqual(
    printed("[ 3, 1 ]\n6\nfuel\nno\nboxed\n"),
  );
});

test("the library is one file that imports nothing, with types for the public API only", () => {
  expect(installed("dist/index.js")).not.toMatch(/^import |\bimport\(|\brequire\("/m);
  expect(installed("dist/index.d.ts")).not.toMatch(/^import |\b(class|interface) (Vm|Frame)\b/m);
});

test("the entry for Node has the same exports as the bundle", () => {
  const script = `import * as entry from "neap";
    import * as bundle from "./node_modules/neap/dist/index.js";
    console.log(Object.keys(entry).join() === Object.keys(bundle).join(), new entry.Lua().run("return 2"));`;
  expect(work.run(process.execPath, ["--input-type=module", "-e", script])).toEqual(
    printed("true 2\n"),
  );
});

test("its classes keep their names", () => {
  const script = `const all = Object.entries(require("neap")).filter(([name]) => name.startsWith("Lua"));
    console.log(all.length > 9, all.filter(([name, value]) => value.name !== name));`;
  expect(work.run(process.execPath, ["-e", script])).toEqual(printed("true []\n"));
});

test("loads what a script needs, and no more", () => {
  work.write(
    "parts.cjs",
    `const { Lua } = require("neap");
    const parts = () => Object.keys(require.cache).filter((path) => path.includes("node-parts"));
    const lua = new Lua({ stdout() {} });
    lua.globals.set("twice", (n) => 2 * n);
    lua.run("local t = {} for i = 1, 9 do t[i] = ('%d'):format(twice(i)) end print(table.concat(t))");
    lua.run("pcall(error, 'x') pcall(function() error 'x' end) pcall(function() return -{} end) collectgarbage()");
    console.log(parts());
    lua.run("require 'neap.json'.encode {}");
    console.log(parts().length > 0, parts().filter((path) => !path.includes("json")));`,
  );
  expect(work.run(process.execPath, ["parts.cjs"])).toEqual(printed("[]\ntrue []\n"));
});

test("loads the compiler only to compile, and without the code that writes the kernel", () => {
  work.write(
    "hot.cjs",
    `const lua = new (require("neap").Lua)();
    const has = (part) => Object.keys(require.cache).some((path) => path.endsWith(require("path").sep + part + ".cjs"));
    for (const turns of [2e4, 1e6]) {
      lua.run("local s = 0 for i = 1, " + turns + " do s = s + #('x'):rep(i % 3) + math.floor(i) end");
      console.log(has("compiler"), has("generator"));
    }`,
  );
  expect(work.run(process.execPath, ["hot.cjs"])).toEqual(printed("false false\ntrue false\n"));
});

test("loads its parts while a script holds every file descriptor that it can get", () => {
  work.write(
    "greedy.lua",
    `local files = {}
    repeat local file = io.open("greedy.lua") files[#files + 1] = file until not file
    local sum = 0.0 for i = 1, 1e6 do sum = sum + i end print(sum, require "neap.json".encode { 1 })`,
  );
  const command = "ulimit -n 64 && node_modules/.bin/neap greedy.lua";
  expect(work.run("sh", ["-c", command])).toEqual(printed("500000500000.0\t[1]\n"));
});

test("has no path of the build, and every page that its README links to", () => {
  const files = readdirSync(work.path("node_modules/neap"), { recursive: true, encoding: "utf8" });
  const code = files.filter((name) => /\.c?js$/.test(name));
  expect(code.filter((name) => installed(name).includes(ROOT))).toEqual([]);
  const links = [...installed("README.md").matchAll(/\]\((?!https?:|#)([^)#]+)/g)];
  expect(links.length).toBeGreaterThan(10);
  expect(links.map(([, path]) => path).filter((path) => !files.includes(path))).toEqual([]);
});

test("says that an engine lacks WebAssembly, or its tail calls", () => {
  work.write(
    "lacking.cjs",
    'try { new (require("neap").Lua)() } catch (e) { console.log(e.message) }',
  );
  const messageWith = (flag) => work.run(process.execPath, [flag, "lacking.cjs"]).stdout;
  expect(messageWith("--jitless")).toBe(
    "neap needs WebAssembly, which this JavaScript engine lacks or has turned off\n",
  );
  // A later V8 cannot turn them off.
  if (parseInt(process.versions.v8) > 11) return;
  expect(messageWith("--no-experimental-wasm-return-call")).toBe(
    "neap needs WebAssembly with tail calls, which this JavaScript engine lacks\n",
  );
});

test("installing runs no script", () => {
  const { packages } = JSON.parse(readFileSync(work.path("package-lock.json"), "utf8"));
  expect(packages["node_modules/neap"]).not.toHaveProperty("hasInstallScript");
});
