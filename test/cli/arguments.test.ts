/** The options that neap shares with lua5.4. */

import { chmodSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { failed, NEAP, printed, Workspace } from "../support/cli.ts";

const work = new Workspace();

describe("scripts", () => {
  test("get their arguments, and options after the script are theirs", () => {
    work.write("args.lua", "print(#arg, arg[0], arg[-1], arg[-2], arg[-3], arg[-4], ...)");
    expect(work.neap(["-ex=1", "--", "args.lua", "--stats", "", "é"])).toEqual(
      printed(`3\targs.lua\t--\t-ex=1\t${NEAP}\tnil\t--stats\t\té\n`),
    );
  });

  test("are called with what is in `arg` by then", () => {
    expect(work.neap(["-e", "arg[1] = 1.0", "-"], { input: "print(...)" })).toEqual(
      printed("1.0\n"),
    );
    expect(work.neap(["-e", "arg = 1", "-"])).toEqual(failed("neap: 'arg' is not a table\n"));
  });

  test("can run the interpreter again", () => {
    work.write("again.lua", `os.execute(("%q -e 'print(42)'"):format(arg[-2]))`);
    expect(work.neap(["-W", "again.lua"])).toEqual(printed("42\n"));
  });

  test("keep bytes that are not UTF-8", () => {
    work.write("bytes.lua", "print(arg[1]:byte(1, -1))");
    expect(work.shell(`neap bytes.lua "$(printf 'a\\351')"`)).toEqual(printed("97\t233\n"));
  });

  test("come from standard input, unless something else was asked for", () => {
    expect(work.neap([], { input: "print(1)" })).toEqual(printed("1\n"));
    expect(work.neap(["-", "-h"], { input: "print(arg[0], ...)" })).toEqual(printed("-\t-h\n"));
    expect(work.neap(["-e", "print(2)"], { input: "print(1)" })).toEqual(printed("2\n"));
  });

  test("run from a #! line", () => {
    work.write("tool", `#!${NEAP}\nprint(debug.getinfo(1).currentline, ...)`);
    chmodSync(work.path("tool"), 0o755);
    expect(work.run("./tool", ["a"])).toEqual(printed("2\ta\n"));
  });

  test("may be dumps, or be named like a command or an option", () => {
    work.neap(["-e", "io.open('compare', 'wb'):write(string.dump(load 'print(3)'))"]);
    expect(work.neap(["./compare"])).toEqual(printed("3\n"));
    expect(work.neap(["--", work.write("-", "print(4)")])).toEqual(printed("4\n"));
  });

  const lines = ["-- é", "print('é', #[[", "]], debug.getinfo(1).currentline)"];
  test.for<[string, string | Uint8Array]>([
    ["a BOM", `\ufeff${lines.join("\n")}`],
    ["CRLF", lines.join("\r\n")],
    ["CR", lines.join("\r")],
    ["UTF-16LE", Buffer.from(`\ufeff${lines.join("\r\n")}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${lines.join("\n")}`, "utf16le").swap16()],
  ])("and modules may be saved with %s", ([, contents]) => {
    work.write("mes données/été.lua", contents);
    expect(work.neap(["-l", "mes données.été", "mes données/été.lua"])).toEqual(
      printed("é\t0\t3\n".repeat(2)),
    );
  });
});

describe("options", () => {
  test("-e and -l act in order", () => {
    work.write("lib-v2.lua", "print('loading', x) return { id = 7 }");
    const args = ["-ex=1", "-l", "lib-v2", "-lm=math", "-e", "print(lib.id, m.pi // 1)"];
    expect(work.neap(args)).toEqual(printed("loading\t1\n7\t3.0\n"));
  });

  test("-W turns warnings on from where it stands", () => {
    expect(work.neap(["-e", "warn 'a'", "-W", "-e", "warn 'b'"]).stderr).toBe("Lua warning: b\n");
  });

  test("-v and --version name Lua's version and neap's", () => {
    const line = `Lua 5.4  neap ${JSON.parse(readFileSync("package.json", "utf8")).version}\n`;
    expect(work.neap(["-v"], { input: "print(1)" })).toEqual(printed(line));
    expect(work.neap(["-v", "-e", "print(1)"])).toEqual(printed(`${line}1\n`));
    expect(work.neap(["--version"])).toEqual(printed(line));
  });

  test("--help lists the options and the commands", () => {
    const { stdout, status } = work.neap(["--help"]);
    expect(status).toBe(0);
    for (const word of ["--floats", "--timeout", "neap compare", "neap disasm"]) {
      expect(stdout).toContain(word);
    }
  });

  test("disasm lists the bytecode, and runs nothing", () => {
    const { stdout, status } = work.neap(["disasm", work.write("exit.lua", "os.exit(4)")]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^main <exit\.lua>.*"exit".*return/s);
  });
});

describe("the environment", () => {
  const args = ["-e", "print(x, package.path == 'here')"];

  test("LUA_INIT is code or a file, and yields to LUA_INIT_5_4", () => {
    const env = { LUA_INIT: `@${work.write("init.lua", "x = #arg")}`, LUA_PATH: "here" };
    expect(work.neap(args, { env })).toEqual(printed("2\ttrue\n"));
    expect(work.neap(args, { env: { ...env, LUA_INIT_5_4: "x = 0" } })).toEqual(
      printed("0\ttrue\n"),
    );
  });

  test("-E ignores it", () => {
    const env = { LUA_INIT: "x = 1", LUA_PATH: "here" };
    expect(work.neap(["-E", ...args], { env })).toEqual(printed("nil\tfalse\n"));
  });

  test("an error in LUA_INIT ends the program", () => {
    const result = work.neap(args, { env: { LUA_INIT: "error 'no'" } });
    expect(result).toEqual(failed(expect.stringMatching(/^neap: LUA_INIT:1: no\n/)));
  });
});
