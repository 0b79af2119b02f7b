/** Programs that use Debian's Lua packages do what they do under lua5.4. */

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Workspace, type Result } from "../support/cli.ts";
import { canRun, needs, needsLua } from "../support/requirements.ts";

const PACKAGES = {
  penlight: { name: "lua-penlight", module: "pl.utils" },
  luaunit: { name: "lua-unit", module: "luaunit" },
  argparse: { name: "lua-argparse", module: "argparse" },
};

const BUSTED = "/usr/bin/busted";

const work = new Workspace();

function withoutTimes(result: Result): Result {
  return {
    ...result,
    stdout: result.stdout.replace(/Started on.*|[\d.]+(\S*m)? seconds|table: 0x\w+/g, ""),
  };
}

test.for<[keyof typeof PACKAGES, string[], number]>([
  ["penlight", [], 0],
  ["luaunit", ["--verbose"], 2],
  ["luaunit", ["--output", "tap", "--pattern", "Passes"], 0],
  ["argparse", ["-vv", "--days=2.5", "--high", "s", "Brest", "Hull", "--unit", "ft"], 0],
  ["argparse", ["--help"], 0],
  ["argparse", ["shwo"], 1],
])("%s %j", ([program, args, status], context) => {
  const { name, module } = PACKAGES[program];
  needsLua(context);
  needs(context, name, canRun("lua5.4", "-e", `require "${module}"`));
  const source = readFileSync(new URL(`libraries/${program}.lua`, import.meta.url));
  const command = [work.write("program.lua", source), ...args];
  const expected = withoutTimes(work.run("lua5.4", command));
  expect(expected.status).toBe(status);
  expect(withoutTimes(work.neap(command))).toEqual(expected);
});

test.for(["-o TAP", "-o utfTerminal", "-C spec --list inner"])(
  "busted %s runs without C modules",
  (options, context) => {
    const args = options.split(" ");
    needsLua(context);
    needs(context, "lua-busted", canRun("lua5.4", BUSTED, "--version"));
    const suite = readFileSync(new URL("libraries/busted.lua", import.meta.url));
    work.write("spec/inner/suite_spec.lua", suite);
    const expected = withoutTimes(work.run("lua5.4", [BUSTED, ...args]));
    expect(expected.stdout).toContain("a suite #fast fails");
    expect(withoutTimes(work.neap([BUSTED, ...args], { env: { LUA_CPATH: "" } }))).toEqual(
      expected,
    );
  },
);
