/** The command line under `--lua 5.1`, beside that of lua5.1. */

import { expect, test } from "vitest";
import { Workspace } from "../support/cli.ts";
import { needsLua } from "../support/requirements.ts";

const work = new Workspace();
work.write("plain.lua", "return 'result'");
work.write(
  "script.lua",
  "print(#arg, arg[0], arg[-1], ...) print(package.path:match '^[^;]*', require 'plain')",
);

const CASES = [
  [["-e", "print(arg)", "script.lua", "a"], "nil\n1\tscript.lua\tprint(arg)\ta\n./?.lua\tresult\n"],
  [["-l", "plain", "-e", "print(plain, package.loaded.plain)"], "nil\tresult\n"],
] as const;

test.for(CASES)("%j", ([args, expected]) => {
  const { stdout } = work.neap(["--lua", "5.1", "-W", ...args]);
  expect(stdout).toBe(expected);
});

test.for(CASES)("%j in C Lua", ([args, expected], context) => {
  needsLua(context, "5.1");
  expect(work.run("lua5.1", args).stdout).toBe(expected);
});

test("the REPL prints what follows an equals sign", () => {
  const args = ["--lua", "5.1", "-e", "_PROMPT, _PROMPT2 = '', ''", "-i"];
  const { stdout } = work.neap(args, { input: "= 6 / 2, 1\nx =\n2\n=x\n" });
  expect(stdout).toMatch(/Lua 5\.1.*\n3\t1\n2\n\n$/);
});

test("an error without a value ends the program in silence", () => {
  expect(work.neap(["--lua", "5.1", "-e", "error()"])).toEqual({
    stdout: "",
    stderr: "",
    status: 1,
  });
});
