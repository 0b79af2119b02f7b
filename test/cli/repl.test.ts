/** The REPL, on a pipe and on a terminal. */

import { afterEach, describe, expect, test, type TestContext } from "vitest";
import { NEAP, Workspace, type Result } from "../support/cli.ts";
import { canRun, needs } from "../support/requirements.ts";

const work = new Workspace();

describe("on a pipe", () => {
  function session(lines: string[], ...args: string[]): Result {
    const result = work.neap(["-i", ...args], { input: lines.join("\n") });
    return { ...result, stdout: result.stdout.replace(/^Lua 5\.4.*\n/, "") };
  }

  test("prints expressions, and joins the lines of a statement", () => {
    const lines = ["x = x + 1", "x, 2^53, nil", "for i = 1, 2 do", "print(i)", "end", "=x"];
    expect(session(lines, work.write("first.lua", "x = 1"))).toEqual({
      stdout: "> > 2\t9.007199254741e+15\tnil\n> >> >> 1\n2\n> 2\n> \n",
      stderr: "",
      status: 0,
    });
  });

  test("goes on after an error", () => {
    const { stdout, stderr, status } = session(["error 'no'", "x = = 1", "7", "f("]);
    expect(stderr).toMatch(/^stdin:1: no\nstack traceback:.*near '='\n.*near <eof>\n/s);
    expect([stdout, status]).toEqual(["> > > 7\n> >> > \n", 0]);
  });

  test("uses _PROMPT and _PROMPT2, and shares its input with io.read", () => {
    const lines = ["_PROMPT, _PROMPT2 = 1, '+'", "x =", "io.read()", "typed", "x", "os.exit(4)"];
    expect(session(lines)).toEqual({ stdout: "> 1+1typed\n1", stderr: "", status: 4 });
  });

  test("gives each entry the whole --timeout", () => {
    const { stdout, stderr } = session(["x = 1 while true do end", "x"], "--timeout", "1s");
    expect([stdout, stderr]).toEqual(["> > 1\n> \n", "time limit exceeded\n"]);
  });
});

describe("on a terminal", () => {
  let terminals = 0;
  const tmux = (...args: string[]): string =>
    work.run("tmux", ["-u", "-S", `tmux-${terminals}`, "-f", "/dev/null", ...args]).stdout;
  const press = (...keys: string[]): void => void tmux("send-keys", ...keys);

  /** Waits until the screen ends with `text`. */
  async function expectScreen(text: string | RegExp): Promise<void> {
    const ending = typeof text === "string" ? text.replace(/[^\w\s]/g, "\\$&") : text.source;
    await expect
      .poll(() => tmux("capture-pane", "-p").replace(/ +$/gm, "").trimEnd(), { timeout: 20_000 })
      .toMatch(new RegExp(`${ending}$`, "s"));
  }

  function open(context: TestContext, command: string): void {
    needs(context, "tmux", canRun("tmux", "-V"));
    terminals++;
    tmux("new-session", "-d", "sh", "-c", `${command}; echo "status $?"; read _`, NEAP);
  }

  afterEach(() => void (canRun("tmux", "-V") && tmux("kill-server")));

  test("Ctrl-C stops the running code, or drops the input, and keeps the state", async (context) => {
    open(context, '"$0"');
    await expectScreen(">");
    press("x = 41", "Enter");
    for (const loop of ["", "pcall(function() while true do end end)", "io.read()"]) {
      press(`print 'go' while true do ${loop} end`, "Enter");
      await expectScreen("\ngo");
      press("C-c");
      await expectScreen("interrupted!\n>");
    }
    press("if x then", "Enter", "x = 0");
    await expectScreen(">> x = 0");
    press("C-c");
    await expectScreen("^C\n>");
    press("x + 1", "Enter");
    await expectScreen("> x + 1\n42\n>");
  });

  test("io.read takes a line, and unended output stays", async (context) => {
    open(context, '"$0"');
    await expectScreen(">");
    press("io.write 'name? ' io.write(io.read():upper())", "Enter");
    await expectScreen("\nname?");
    press("ada", "Enter");
    await expectScreen("name? ada\nADA\n>");
  });

  test("completes names without running code, and remembers lines", async (context) => {
    work.write("object.lua", "box = setmetatable({ sized = 1 }, { __index = { size = print } })");
    work.write("trap.lua", "trap = setmetatable({}, { __index = os.exit, __pairs = os.exit })");
    open(context, '"$0" -l trap -i object.lua; "$0"');
    await expectScreen(">");
    for (const [typed, completed] of [
      ["strin", "string"],
      ["x = 1 .. math.hu", "x = 1 .. math.huge"],
      ["box:s", "box:size"],
      ["_VERSION:up", "_VERSION:upper"],
      ["func", "function"],
      ["trap.a.b", "trap.a.b"],
    ]) {
      press("C-u", typed);
      await expectScreen(`> ${typed}`);
      press("Tab");
      await expectScreen(`> ${completed}`);
    }
    press("C-u", "6 * 7", "Enter");
    await expectScreen("42\n>");
    press("C-d");
    await expectScreen(/42\n>\nLua [^\n]*\n>/);
    press("Up");
    await expectScreen("> 6 * 7");
  });

  test("Ctrl-C in a script is an error with a traceback", async (context) => {
    // The watcher starts a moment after the script, and announces nothing.
    work.write("loop.lua", "while os.clock() < 1.5 do end print 'go'\nwhile true do end");
    open(context, 'trap : INT; "$0" loop.lua');
    await expectScreen("go");
    press("C-c");
    await expectScreen(/neap: loop\.lua:2: interrupted!\nstack traceback:.*status 1/);
  });
});
