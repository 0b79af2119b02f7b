/** The option `version` and the flag `--lua`, and what has to keep the versions apart. */

import { describe, expect, test } from "vitest";
import { NAMES_OF_SOME } from "../../src/cli/version-names.ts";
import { neap } from "../support/built.ts";
import { printed, Workspace } from "../support/cli.ts";

const { Lua } = neap;
const VERSIONS = ["5.1", "5.4", "5.5"] as const;
/** The same source gives something else in each. */
const THIRD = {
  "5.1": "0.33333333333333 3",
  "5.4": "0.33333333333333 3.0",
  "5.5": "0.33333333333333331 3.0",
};
const SOURCE = `function third() return 1 / 3 .. " " .. 6 / 2 end return third()`;

const work = new Workspace();

describe.for(VERSIONS)("in Lua %s", (version) => {
  test("new VMs, forks, environments and restored VMs all keep to it", () => {
    using lua = new Lua({ version });
    using again = new Lua({ version });
    expect([lua.run(SOURCE), again.run(SOURCE)]).toEqual([THIRD[version], THIRD[version]]);
    using fork = lua.fork();
    using restored = Lua.restore(lua.snapshot(), { floats: "boxed" });
    for (const copy of [fork, restored]) {
      expect(copy.run("return third(), _VERSION", { results: "all" })).toEqual([
        THIRD[version],
        `Lua ${version}`,
      ]);
      expect(copy.run(SOURCE, { env: copy.environment() })).toBe(THIRD[version]);
    }
  });

  test("a snapshot or a dump is refused by another version", () => {
    const other = version === "5.4" ? "5.5" : "5.4";
    using lua = new Lua({ version, libs: "all" });
    using stranger = new Lua({ version: other, libs: "all" });
    expect(() => Lua.restore(lua.snapshot(), { version: other, libs: "all" })).toThrow(
      `the snapshot is of Lua ${version}, and cannot be restored as ${other}`,
    );
    const dump = lua.run("return string.dump(function() end)", { strings: "bytes" });
    expect(stranger.run("return select(2, load(...))", { args: [dump] })).toMatch(
      "version mismatch",
    );
  });

  test("the command line names it, and lists its bytecode", () => {
    expect(work.neap(["--lua", version, "-v"]).stdout).toMatch(`Lua ${version}  neap`);
    work.write("loop.lua", "for i = 1, 2 do i = i + 1 end");
    const { status } = work.neap(["disasm", `--lua=${version}`, "loop.lua"]);
    expect(status).toBe(version === "5.5" ? 1 : 0);
  });
});

test("a version that does not exist is refused", () => {
  expect(() => new Lua({ version: "5.3" })).toThrow(
    'must be one of "5.1", "5.4", "5.5", not "5.3"',
  );
  expect(work.neap(["--lua", "5.3"]).stderr).toMatch("'--lua' needs 5.1, 5.4 or 5.5, not '5.3'");
});

test("an environment may read a parameter of the collector, and not set one", () => {
  using lua = new Lua({ version: "5.5" });
  const env = lua.environment();
  expect(lua.run("return collectgarbage('param', 'pause')", { env })).toBe(250);
  expect(() => lua.run("collectgarbage('param', 'pause', 1)", { env })).toThrow("cannot use");
});

test("a table with room to spare, and a waiting function's vararg table, are saved", () => {
  using lua = new Lua({ version: "5.5" });
  lua.run(`roomy = table.create(5000, 100) roomy[1] = "a"
    local function read(...t) coroutine.yield() return t[2], t.n end
    local function change(...t) t[2] = "c" coroutine.yield() return ... end
    reading, changing = coroutine.wrap(read), coroutine.wrap(change)
    reading("a", "b") changing("a", "b")`);
  using restored = Lua.restore(lua.snapshot());
  expect(restored.run("return { #roomy, { reading() }, { changing() } }")).toEqual([
    1,
    ["b", 2],
    ["a", "c"],
  ]);
});

describe("a hint", () => {
  const hintFor = (source: string, version = "5.4"): string | undefined =>
    /^hint: (.*)/m.exec(work.neap(["--lua", version, "-e", source]).stderr)?.[1];

  test.for([
    ["unpack {}", "5.4", "Lua 5.1 has 'unpack', which 5.4 lacks; try --lua 5.1"],
    [
      "local getn = table.getn; getn {}",
      "5.5",
      "Lua 5.1 has 'table.getn', which 5.5 lacks; try --lua 5.1",
    ],
    ["table.create(1)", "5.4", "Lua 5.5 has 'table.create', which 5.4 lacks; try --lua 5.5"],
    ["utf8.len ''", "5.1", "Lua 5.4 has 'utf8', which 5.1 lacks; try --lua 5.4"],
    ["global x", "5.4", "this is valid in Lua 5.5; try --lua 5.5"],
    ["x = '\\.'", "5.4", "this is valid in Lua 5.1; try --lua 5.1"],
    ["x = 1 // 2", "5.1", "this is valid in Lua 5.4; try --lua 5.4"],
    ["local shop = {} shop.create()", "5.4", undefined],
    ["x = = 1", "5.4", undefined],
  ] as const)("for %s in %s", ([source, version, expected]) => {
    expect(hintFor(source, version)).toBe(expected);
  });

  test("knows every name that some version lacks", () => {
    const names = VERSIONS.map((version) => {
      using lua = new Lua({ version, libs: "all" });
      return lua.run(`local names = {}
        for name, value in pairs(_G) do
          names[#names + 1] = name
          for field in pairs(type(value) == "table" and name ~= "_G" and name ~= "utf8" and value or {}) do
            names[#names + 1] = name .. "." .. field
          end
        end
        return names`) as string[];
    });
    const having = (name: string): string[] => VERSIONS.filter((_, at) => names[at].includes(name));
    const actual = [...new Set(names.flat())].filter(
      (name) => having(name).length < VERSIONS.length,
    );
    const listed = Object.entries(NAMES_OF_SOME).flatMap(([versions, list]) =>
      list.split(" ").map((name) => `${name} ${versions.split(" ").sort()}`),
    );
    expect(listed.sort()).toEqual(actual.map((name) => `${name} ${having(name)}`).sort());
  });

  test("does not come with a script that works", () => {
    expect(work.neap(["-e", "print(pcall(load 'unpack()') or 1)"])).toEqual(printed("1\n"));
  });
});
