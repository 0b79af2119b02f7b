/** How a run ends: messages, exit statuses, limits and signals. */

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { failed, printed, Workspace } from "../support/cli.ts";

const work = new Workspace();

describe("an error", () => {
  test("has Lua's message and traceback", () => {
    work.write("fail.lua", "local function f(t) return t.x.y end\nprint(1)\nf({})");
    expect(work.neap(["fail.lua"])).toEqual({
      status: 1,
      stdout: "1\n",
      stderr:
        "neap: fail.lua:1: attempt to index a nil value (field 'x')\nstack traceback:\n" +
        "\tfail.lua:1: in local 'f'\n\tfail.lua:3: in main chunk\n\t[C]: in ?\n",
    });
  });

  test.for([
    ["error {}", /^neap: \(error object is a table value\)\nstack traceback:/],
    ["error()", /^neap: \(error object is a nil value\)\n/],
    ["error(1.0)", /^neap: 1\.0\nstack traceback:/],
    ["error(setmetatable({}, { __tostring = function() return 'own' end }))", /^neap: own\n$/],
    ["error('caf\\xe9', 0)", /^neap: caf\xe9\n/],
    ["local function f() return 1 + f() end f()", /^neap: .*stack overflow/],
  ] as const)("is reported for %s", ([source, message]) => {
    const result = work.neap(["-e", source], { encoding: "latin1" });
    expect(result).toEqual(failed(expect.stringMatching(message)));
  });

  test("of syntax shows its line, also in a module", () => {
    work.write("broken.lua", "local a = 1\nlocal b = = 2\n");
    const report =
      "broken.lua:2: unexpected symbol near '='\n   2 | local b = = 2\n     |           ^\n";
    expect(work.neap(["broken.lua"])).toEqual(failed(`neap: ${report}`));
    expect(work.neap(["disasm", "broken.lua"])).toEqual(failed(`neap: ${report}`));
    expect(work.neap(["-l", "broken"]).stderr).toContain(`${report}stack traceback:`);
  });

  test.for([
    [["missing.lua"], "cannot open missing.lua: No such file or directory"],
    [["."], "cannot read .: Is a directory"],
    [["disasm"], "usage: neap disasm [--lua VERSION] script"],
    [["-x"], "unrecognized option '-x' (see 'neap --help')"],
    [
      ["--stats-json", "no/s.json", "-e", "print(1)"],
      "cannot write no/s.json: No such file or directory",
    ],
  ] as const)("in the arguments %j is one line", ([args, message]) => {
    expect(work.neap(args)).toEqual(failed(`neap: ${message}\n`));
  });
});

describe("at the end", () => {
  const prelude = `
    kept = setmetatable({}, { __gc = function() io.write "gc " end })
    local closing <close> = setmetatable({}, { __close = function() io.write "close " end })
    io.open("left-open", "w"):write(arg[1])`;

  test.for([
    ["return", 0, "close gc "],
    ["error()", 1, "close gc "],
    ["os.exit(7)", 7, ""],
    ["os.exit(false, true)", 1, "close gc "],
  ] as const)("of %s, the status is %i and files are flushed", ([ending, status, stdout]) => {
    const result = work.neap(["-", ending], {
      input: `collectgarbage "stop" ${prelude} ${ending}`,
    });
    expect(result).toMatchObject({ status, stdout });
    expect(readFileSync(work.path("left-open"), "utf8")).toBe(ending);
  });

  test("a finalizer may choose the status", () => {
    const source = "kept = setmetatable({}, { __gc = function() os.exit(5) end })";
    expect(work.neap(["-e", source])).toEqual(failed("", 5));
  });

  test("a finalizer that closes the state lets the others run first", () => {
    const source = `a = setmetatable({}, { __gc = function() print "a" end })
      b = setmetatable({}, { __gc = function() os.exit(5, true) end })`;
    expect(work.neap(["-e", source])).toEqual({ stdout: "a\n", stderr: "", status: 5 });
  });

  test("a closed pipe ends the script quietly", () => {
    expect(work.shell("neap -e 'while true do print(1) end' | head -n 1")).toEqual(printed("1\n"));
  });

  test("a signal during a wait for input loses nothing of a file", async () => {
    const child = work.start(["-e", "io.open('waited', 'w'):write 'kept' io.read()"]);
    const contents = (): string => readFileSync(work.path("waited"), "utf8");
    await expect.poll(contents, { timeout: 20_000 }).toBe("kept");
    child.kill("SIGINT");
  });

  test("Ctrl-C stops a script, whose output so far has been shown", async () => {
    const child = work.start(["-e", "print 'running' while true do end"]);
    expect(String(await once(child.stdout, "data"))).toBe("running\n");
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  });
});

describe("limits", () => {
  test.for([
    "while true do pcall(function() while true do end end) end",
    "kept = setmetatable({}, { __gc = function() while true do end end })",
    "error(setmetatable({}, { __tostring = function() while true do end end }))",
  ])("--timeout stops %s", (source) => {
    expect(work.neap(["--timeout", "100ms", "-e", source])).toEqual(
      failed("neap: time limit exceeded\n", 3),
    );
  });

  test.concurrent.for([
    "io.read()",
    "os.execute 'exec sleep 100'",
    "io.popen('exec cat 2>&-'):read()",
    "io.popen('exec cat 2>&-'):close()",
    "os.execute 'mkfifo fifo' io.open 'fifo'",
    "while true do print(('x'):rep(1e4)) end",
  ])("--timeout stops a wait in %s, and files are flushed", async (call, { expect, task }) => {
    const source = `io.open("${task.id}", "w"):write "kept" ${call}`;
    const child = work.start(["--timeout", "1s", "-e", source]);
    const [message, ending] = await Promise.all([once(child.stderr, "data"), once(child, "exit")]);
    child.stdin.destroy();
    expect([String(message), ending]).toEqual([
      expect.stringMatching(/^neap: time limit/),
      [3, null],
    ]);
    expect(readFileSync(work.path(task.id), "utf8")).toBe("kept");
  });

  test("--max-memory is an error that a script may catch", () => {
    const fill = "function fill() local t = {} for i = 1, 1e9 do t[i] = {} end end";
    const args = ["--max-memory", "8M", "-e", fill, "-e"];
    expect(work.neap([...args, "fill()"])).toEqual(failed("neap: not enough memory\n", 3));
    expect(work.neap([...args, "print(pcall(fill))"])).toEqual(
      printed("false\tnot enough memory\n"),
    );
  });

  test("--sandbox leaves no way to the system", () => {
    work.write("near.lua", "print(io.open, os.getenv, dofile, x, (pcall(require, 'near')), ...)");
    expect(work.neap(["--sandbox", "near.lua", "a"], { env: { LUA_INIT: "x = 1" } })).toEqual(
      printed("nil\tnil\tnil\tnil\tfalse\ta\n"),
    );
  });

  test("--sandbox runs text only", () => {
    work.neap(["-e", "io.open('dump', 'wb'):write(string.dump(load ''))"]);
    expect(work.neap(["--sandbox", "dump"]).stderr).toContain("attempt to load a binary chunk");
  });
});
