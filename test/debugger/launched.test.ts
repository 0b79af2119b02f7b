import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Workspace } from "../support/cli.ts";
import { Editor, refusal } from "./editor.ts";

const workspace = new Workspace();

async function started() {
  const editor = new Editor();
  await editor.start();
  const child = editor["_adapterProcess"];
  onTestFinished(() => void child.kill("SIGKILL"));
  return { editor, child };
}

async function launched(source, launch = {}, ...lines) {
  const program = workspace.path(workspace.write("script.lua", source));
  const { editor, child } = await started();
  const exit = editor.waitForEvent("exited").then(({ body }) => body.exitCode);
  exit.catch(() => {});
  await editor.launch({ program, cwd: workspace.folder, ...launch });
  await editor.breakAt(program, ...lines);
  await editor.ask("setExceptionBreakpoints", { filters: ["uncaught"] });
  await editor.configurationDoneRequest();
  return { editor, child, exit };
}

test("a whole run: breakpoints, steps, variables, a module, output and the exit status", async () => {
  const module = workspace.path(
    workspace.write("tax.lua", "local rate = 2\nreturn function(net)\n\n  return net * rate\nend"),
  );
  const program = workspace.path(
    workspace.write(
      "shop.lua",
      `local tax = require "tax"
      local total = tonumber((...))
      print("début", arg[2], io.read())
      total = total + tax(10)
      os.execute("echo from a command")
      io.stderr:write(total)
      os.exit(3)`,
    ),
  );
  const { editor, child } = await started();
  const launch = { program: "shop.lua", args: ["1", "é"], cwd: workspace.folder };
  await editor.hitBreakpoint(launch, { path: program, line: 4 });
  await editor.stopped();
  expect(editor.output.stdout).toBe("début\té\tnil\n");
  expect(await editor.breakAt(module, 3, 9)).toMatchObject([
    { verified: true, line: 4 },
    { verified: false, message: "there is no code on this line or after it" },
  ]);
  expect(await editor.after("continue")).toBe("breakpoint tax:4");
  expect((await editor.frames()).map(({ source }) => source.path)).toEqual([module, program]);
  expect(await editor.values(editor.scope("Locals"))).toEqual({ net: "10" });
  expect(await editor.set(editor.scope("Upvalues"), "rate", "net / 2")).toBe("5.0");
  expect(await editor.eval("total, ...", 1)).toBe('1, "1", "é"');
  expect(await editor.after("stepOut")).toBe("step main chunk:4");
  expect(await editor.after("next")).toBe("step main chunk:5");
  expect(await editor.after("next")).toBe("step main chunk:6");
  expect(editor.output.stdout).toBe("début\té\tnil\nfrom a command\n");
  const ending = [editor.waitForEvent("exited"), editor.waitForEvent("terminated")];
  await editor.go();
  expect((await Promise.all(ending))[0].body.exitCode).toBe(3);
  expect(editor.output.stderr).toBe("51");
  const closed = once(child, "exit");
  await editor.disconnectRequest();
  expect(await closed).toEqual([0, null]);
});

test("it stops on entry, pauses a loop in compiled code, and stops at an uncaught error", async () => {
  const { editor, exit } = await launched(
    `local turns, goes = 0, true
    pcall(error, "caught")
    while goes do turns = turns + 1 if turns == 2e6 then print "hot" end end
    error("after " .. math.type(turns))`,
    { stopOnEntry: true, sandbox: true },
  );
  expect(await editor.where()).toBe("entry main chunk:1");
  expect(await editor.eval("io.open")).toBe("nil");
  const isHot = editor.assertOutput("stdout", "hot\n");
  await editor.go();
  await isHot;
  expect(await editor.after("pause")).toBe("pause main chunk:3");
  expect(await editor.eval("turns >= 2e6")).toBe("true");
  await editor.eval("goes = false");
  expect(await editor.after("continue")).toBe("exception main chunk:4");
  expect(await editor.go("exceptionInfo")).toMatchObject({
    description: expect.stringMatching(/script.lua:4: after integer$/),
    breakMode: "unhandled",
  });
  await editor.go();
  expect(await exit).toBe(1);
  expect(editor.output.stderr).toMatch(/^neap: .*after integer/);
});

test("a launch that cannot work says why, and the next may choose a version", async () => {
  const { editor } = await started();
  await editor.initializeRequest();
  const program = workspace.path(workspace.write("version.lua", "print(_VERSION)"));
  await refusal(editor.launchRequest({}), "arguments.program must be a string, not undefined");
  await refusal(editor.launchRequest({ program: `${program}x` }), "No such file or directory");
  await refusal(editor.launchRequest({ program, cwd: program }), "there is no folder");
  await refusal(editor.launchRequest({ program, version: "6" }), "'--lua' needs");
  await refusal(editor.attachRequest({}), "takes the request 'launch'");
  await editor.breakAt(program, 1);
  await editor.launchRequest({ program, version: "5.1", noDebug: true });
  await Promise.all([editor.waitForEvent("terminated"), editor.configurationDoneRequest()]);
  expect(editor.output.stdout).toBe("Lua 5.1\n");
});

test("malformed messages change nothing, and the script ends when its client has vanished", async () => {
  const { editor, child } = await launched(
    `local file = io.open("result", "w")
    print("nobody reads this")
    file:write("done"):close()`,
    {},
    2,
  );
  await editor.stopped();
  child.stdin.write("Content-Length: 5\r\n\r\n{oopsContent-Length: 4\r\n\r\nnullnoise\r\n\r\n");
  expect(await editor.eval("io.type(file)")).toBe('"file"');
  child.stdout.destroy();
  editor.vanish();
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(readFileSync(workspace.path("result"), "utf8")).toBe("done");
});
