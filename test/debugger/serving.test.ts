import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { neap } from "../support/built.ts";
import { ROOT } from "../support/cli.ts";
import { attached, attachTo, refusal, serveDebugger } from "./editor.ts";

const framed = (text) => `Content-Length: ${text.length}\r\n\r\n${text}`;
const request = (command, args) =>
  framed(JSON.stringify({ seq: 1, type: "request", command, arguments: args }));

test("a synchronous run stops, with its limits standing still, and the process then ends by itself", async () => {
  const program = `
    import { Lua } from "neap";
    import { serveDebugger } from "neap/tools";
    const lua = new Lua({ limits: { time: 500, cpu: 500 } });
    const server = await serveDebugger(lua, { port: 0 });
    console.log(server.port);
    await server.attached();
    lua.run("goes = true while goes do end", { name: "spin.lua", limits: { time: 1e5, cpu: 1e5 } });
    const add = lua.run("return function(a, b)\\nfor i = 1, 2e4 do end\\nreturn a + b, os.clock() end", { name: "add.lua" });
    console.log(add(1, 2));`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", program], { cwd: ROOT });
  onTestFinished(() => void child.kill("SIGKILL"));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const editor = await attachTo(Number((await lines.next()).value));
  while ((await editor.ask("evaluate", { expression: "goes" })).result !== "true");
  await editor.ask("pause", { threadId: 1 });
  expect(await editor.stopped()).toMatchObject({ reason: "pause", allThreadsStopped: true });
  await editor.breakAt("add.lua", { line: 2, hitCondition: "1" });
  await editor.eval("goes = false");
  expect(await editor.after("continue")).toBe("breakpoint function <add.lua:1>:2");
  await sleep(600);
  await editor.set(editor.scope("Locals"), "a", "40");
  await editor.breakAt("add.lua");
  const ending = [once(child, "exit"), editor.waitForEvent("terminated")];
  await editor.go();
  expect((await lines.next()).value).toBe("42");
  expect((await Promise.all(ending))[0]).toEqual([0, null]);
});

test("a stopped asynchronous run holds up no other, and its time limit goes on afterwards", async () => {
  const { lua, editor, start } = await attached();
  lua.globals.set("wait", (ms) => sleep(ms));
  lua.globals.set("never", () => new Promise(() => {}));
  await editor.breakAt("main.lua", 2);
  const source = "local name = ... wait(1)\nreached = name\nif name == 'a' then never() end";
  const first = start(source, { args: ["a"], limits: { time: 400 } });
  const { threadId } = await editor.stopped();
  const second = start(source, { args: ["b"] });
  const { allThreadsStopped } = await editor.stopped();
  expect([allThreadsStopped, await lua.runAsync("wait(500) return reached")]).toEqual([
    false,
    undefined,
  ]);
  expect(await editor.go()).toEqual({ allThreadsContinued: false });
  await second;
  expect(lua.globals.get("reached")).toBe("b");
  expect(await editor.ask("continue", { threadId })).toEqual({ allThreadsContinued: true });
  await expect(first).rejects.toMatchObject({ limit: "time" });
  expect(lua.globals.get("reached")).toBe("a");
});

test("a script sees the same hooks, and spends the same fuel", async () => {
  const source = `local seen = { tostring((debug.gethook())) }
    local function work(...)
      for _, each in pairs { ... } do seen[#seen + 1] = math.floor(each) end
    end
    work(1, 2)
    debug.sethook(function(event, line) seen[#seen + 1] = line or event end, "crl", 7)
    work(3, 4)
    debug.sethook()
    for i = 1, math.huge do turns = i result = result or table.concat(seen, " ") end`;
  const options = { libs: "all", limits: { fuel: 1e5 } };
  const outcome = async (lua) => {
    await expect(lua.runAsync(source, { name: "main.lua" })).rejects.toMatchObject({
      limit: "fuel",
    });
    return ["result", "turns"].map((name) => lua.globals.get(name));
  };
  const { lua, editor } = await attached(options);
  await editor.breakAt("main.lua", { line: 3, condition: "#table.pack(...) == 2" });
  let stops = 0;
  editor.on("stopped", async ({ body }) => {
    editor.threadId = body.threadId;
    stops++;
    await editor.values(editor.scope("Locals"));
    await editor.go();
  });
  expect(await outcome(lua)).toEqual(await outcome(new neap.Lua(options)));
  expect([stops, lua.globals.get("result")]).toEqual([
    6,
    expect.stringMatching(/^nil 1 2 .* call/),
  ]);
  expect(neap.Lua.restore(lua.snapshot(), options).run("return turns")).toBe(
    lua.globals.get("turns"),
  );
});

test("bad requests get an error, and a script goes on when its client vanishes or is replaced", async () => {
  const { server, editor, start } = await attached();
  await editor.breakAt("main.lua", 1);
  const first = start("return 1");
  await editor.stopped();
  editor["_socket"].write(["{oops", "null", "[]", '{"type":"request"}'].map(framed).join(""));
  await refusal(editor.ask("explode"), 'the debugger has no request "explode"');
  await refusal(editor.ask("next", { threadId: 99 }), "thread 99 is not stopped");
  await refusal(editor.ask("variables", { variablesReference: "1" }), "must be a whole number");
  await refusal(editor.breakAt("main.lua", { line: {} }), "arguments.breakpoints[0].line must be");
  await refusal(editor.launchRequest({ program: "x" }), "takes the request 'attach'");
  const dismissed = editor.waitForEvent("terminated");
  const next = await attachTo(server.port);
  expect([await first, (await dismissed).event]).toEqual([1, "terminated"]);
  await next.breakAt("main.lua", 1);
  const second = start("return 2");
  await next.stopped();
  next.vanish();
  expect([await second, await start("return 3")]).toEqual([2, 3]);
});

test("an HTTP request gets nowhere, nor does a message without end", async () => {
  const { lua, server, editor } = await attached();
  const body = request("initialize", {}) + request("evaluate", { expression: "reached = true" });
  for (const text of [
    `POST / HTTP/1.1\r\nHost: localhost\r\n\r\n${body}`,
    `POST / HTTP/1.1\r\nContent-Length: 2\r\n\r\n{}${body}`,
    `Content-Length: 99999999999\r\n\r\n${"x".repeat(5 << 20)}`,
  ]) {
    const socket = connect(server.port, "127.0.0.1").on("error", () => {});
    socket.resume().write(text);
    await new Promise((resolve) => socket.on("close", resolve));
    expect(socket.bytesRead).toBe(0);
  }
  expect(lua.globals.get("reached")).toBe(undefined);
  expect(await editor.threadNames()).toEqual(["main"]);
});

test("closing frees the port and the stopped runs, and bad options are refused", async () => {
  const { lua, server, editor, start } = await attached();
  const { port } = server;
  const other = new neap.Lua();
  await expect(serveDebugger(other, { port })).rejects.toMatchObject({
    code: "EADDRINUSE",
    message: expect.stringContaining(`127.0.0.1:${port}`),
  });
  await refusal(serveDebugger(other, { port: 1e5 }), "options.port must be a whole number");
  await refusal(serveDebugger(other, { host: "::" }), "options has no 'host'");
  await refusal(serveDebugger(lua), "has a debugger already");
  await editor.breakAt("main.lua", 1);
  const result = start("return 1");
  await editor.stopped();
  await server.close();
  expect(await result).toBe(1);
  await serveDebugger(lua, { port });
  const ended = (await attachTo(port)).waitForEvent("terminated");
  lua.close();
  expect((await ended).event).toBe("terminated");
});
