/** Output is never lost, reordered or stuck. */

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { ConsoleOutput } from "../../src/embed/output.ts";
import { Run } from "../../src/runtime/driver/run.ts";
import { Budget } from "../../src/runtime/limits/budget.ts";
import { neap } from "../support/built.ts";
import { printed, type Result, ROOT, Workspace } from "../support/cli.ts";

const { Lua } = neap;
const work = new Workspace();
const PRELUDE = `const { Lua } = require(${JSON.stringify(join(ROOT, "dist/node.cjs"))});
  const lua = new Lua({ libs: "all" });
  lua.globals.set("log", (text) => console.log(text));`;

/** Runs a program that has `lua` and its global `log`. `rest` follows it on the shell's command line. */
function host(program: string, rest = "| cat"): Result {
  return work.shell(`"${process.execPath}" ${work.write("host.cjs", PRELUDE + program)} ${rest}`);
}

describe("the process's streams", () => {
  test("stay in order with the host's, however a script gets to host code", () => {
    const program = `
      const other = new Lua({ stderr: (text) => console.log(text.trim()) });
      lua.globals.set("other", (source) => other.run(source));
      lua.globals.set("call", (callee) => (callee(), console.log("7")));
      lua.globals.set("view", lua.view({ get x() { console.error("9") } }));
      lua.globals.set("later", async (text) => (await null, console.log(text)));
      lua.run(\`print(1) log "2" io.write "3\\\\n" io.stderr:write "4\\\\n" io.write "5\\\\n"
        call(function() io.write "6\\\\n" end) io.write "8\\\\n" local _ = view.x
        other "io.write '10 ' warn '@on' warn '11'"
        print(12, setmetatable({}, { __tostring = function() log "" return "13" end }))\`);
      lua.runAsync("io.write '14 ' later '15' io.write '16 '").then(() => console.log("17"));`;
    const numbers = host(program, "2>&1 | cat").stdout.match(/\d+/g)?.map(Number);
    expect(numbers).toEqual(Array.from({ length: 17 }, (_, index) => index + 1));
  });

  test("wait behind what process.stdout has queued", () => {
    const program = `console.log("x".repeat(3e5)); lua.run("print(1) log '2' io.write '3'")`;
    expect(host(program, "| (sleep 0.3; tr -s x)")).toEqual(printed("x\n1\n2\n3"));
  });

  test("are written at exit even from that queue", () => {
    const program = `console.log("x".repeat(3e5)); lua.run("print(1)"); process.exit()`;
    expect(host(program, "| (sleep 0.3; tr -d x)")).toEqual(printed("1\n"));
  });

  test("go through a function in the place of process.stdout.write", () => {
    const program = `process.stdout.write = (bytes) => console.error("got " + bytes); lua.run("io.write 'a'")`;
    expect(host(program)).toEqual({ stdout: "", stderr: "got a\n", status: 0 });
  });

  test.for(["process.kill(process.pid, 'SIGKILL')", "process.exit()"])("survive %s", (ending) => {
    const program = `lua.globals.set("die", () => ${ending}); lua.run("print(1) io.write(2) die()")`;
    expect(host(program).stdout).toBe("1\n2");
  });

  test("of a worker are its own, and arrive while it is busy", () => {
    const source = `${PRELUDE} lua.run("print(1) log '2' io.stderr:write(3) print(4) while true do end")`;
    const program = `
      const options = { eval: true, stdout: true, stderr: true };
      const worker = new (require("node:worker_threads").Worker)(${JSON.stringify(source)}, options);
      const got = { stdout: "", stderr: "" };
      for (const name in got) worker[name].on("data", (part) => {
        got[name] += part;
        if (got.stdout.includes("4")) worker.terminate();
      });
      process.on("exit", () => console.log(JSON.stringify(got)));`;
    expect(JSON.parse(host(program).stdout)).toEqual({ stdout: "1\n2\n4\n", stderr: "3" });
  });

  test.for([`io.open "fifo"`, `dofile "fifo"`, `package.path = "?" require "fifo"`])(
    "are shown before %s waits",
    async (call) => {
      work.shell("rm -f fifo; mkfifo fifo");
      const child = work.start(["-e", `io.write "ready" ${call}`]);
      expect(String(await once(child.stdout, "data"))).toBe("ready");
      child.kill("SIGKILL");
    },
  );

  test.runIf(process.platform === "linux")(
    "report a failure of a flush that nobody asked for",
    () => {
      const source = `io.write "a" os.remove "none" io.stderr:write((select(2, io.flush())))`;
      expect(work.shell(`neap -e '${source}' > /dev/full`).stderr).toBe("No space left on device");
    },
  );
});

describe("a file left open", () => {
  test("is written when the call ends, however it ends", () => {
    const lua = new Lua({ libs: "all" });
    const path = work.path("left");
    lua.run("file = io.open(..., 'w') file:write 'a' file:write 'b'", { args: [path] });
    expect(readFileSync(path, "utf8")).toBe("ab");
    expect(() => lua.run("file:write 'c' while true do end", { limits: { fuel: 1e4 } })).toThrow();
    expect(readFileSync(path, "utf8")).toBe("abc");
  });

  test.runIf(process.platform === "linux")("still tells the script that this failed", () => {
    const lua = new Lua({ libs: "all" });
    lua.run("file = io.open('/dev/full', 'w'):write 'a'");
    expect(lua.run("return select(2, file:close())")).toBe("No space left on device");
  });

  test("is closed when its VM has been dropped", () => {
    const program = `new Lua({ libs: "all" }).run("pipe = io.popen('cat > piped; touch closed', 'w'):write 'kept'");
      const { existsSync, readFileSync } = require("node:fs");
      const timer = setInterval(() => {
        if (!existsSync("closed")) return gc();
        clearInterval(timer);
        console.log(readFileSync("piped", "utf8"));
      }, 20);`;
    const args = ["--expose-gc", "-e", PRELUDE + program];
    expect(work.run(process.execPath, args)).toEqual(printed("kept\n"));
  });

  test("reaches its command at exit, also without mkfifo", () => {
    const source = `io.popen('read line; echo "$line"', "w"):write "kept\\n" os.exit()`;
    expect(work.neap(["-e", source], { env: { PATH: work.folder } })).toEqual(printed("kept\n"));
  });
});

describe("a callback", () => {
  test("gets bytes of its own where strings are bytes, also in forks, environments and restores", () => {
    const parts: Uint8Array[] = [];
    const keep = (part: Uint8Array): number => parts.push(part);
    const lua = new Lua({ strings: "bytes", stdout: keep, stderr: (part) => keep(part) });
    lua.run("io.write '\\xc4' warn '@on' warn '\\xff'");
    lua.run("print '\\xe3'", { env: lua.environment() });
    lua.fork().run("io.write '\\x80'");
    lua.fork({ stdout: keep }).run("io.write '\\x81'");
    Lua.restore(lua.snapshot(), { strings: "bytes", stdout: keep }).run("io.write '\\x82'");
    expect(Buffer.concat(parts).toString("latin1")).toBe(
      "\xc4Lua warning: \xff\n\xe3\n\x80\x81\x82",
    );
  });

  function open(): [lua: InstanceType<typeof Lua>, take: () => string] {
    const parts: string[] = [];
    const lua = new Lua({ stdout: (text) => parts.push(text) });
    lua.globals.set("pause", () => new Promise((resolve) => setTimeout(resolve, 1)));
    lua.globals.set("call", (callee: () => void) => callee());
    return [lua, () => parts.splice(0).join("")];
  }

  test("gets a mark for an unfinished character by the end of its call", async () => {
    const [lua, take] = open();
    lua.run("io.write 'a\\xe4\\xbd'");
    expect(take()).toBe("a\ufffd");
    lua.run("io.write '\\xa0'");
    expect(take()).toBe("\ufffd");
    await lua.runAsync("io.write '\\xf0\\x9f' pause()");
    expect(take()).toBe("\ufffd");
    const stopper = new AbortController();
    const stopped = lua.runAsync("io.write '\\xc3' pause()", { signal: stopper.signal });
    stopper.abort();
    await expect(stopped).rejects.toThrow();
    expect(take()).toBe("\ufffd");
    lua.run("kept = setmetatable({}, { __gc = function() io.write '\\xc3' end })");
    lua.close();
    expect(take()).toBe("\ufffd");
  });

  test("gets whole characters from runs that interleave", async () => {
    const [lua, take] = open();
    const source = `local text = ...
      for at = 1, #text do call(function() io.write(text:sub(at, at)) end) pause() end`;
    await Promise.all(["é", "你", "😀"].map((text) => lua.runAsync(source, { args: [text] })));
    expect([...take()].sort()).toEqual(["é", "你", "😀"]);
  });

  test("gets a long text whole, wherever its pieces end", () => {
    const [lua, take] = open();
    lua.run("io.write(('a😀'):rep(5e4))");
    expect(take()).toBe("a😀".repeat(5e4));
  });
});

test("the console gets an unended line when the call ends", () => {
  const log = vi.fn();
  const output = new ConsoleOutput({ run: new Run(new Budget()) }, log);
  output.write("a\nb\xc3");
  output.settle();
  expect(log.mock.calls).toEqual([["a"], ["b\ufffd"]]);
});

test("a time limit ends a command", () => {
  const run = (): unknown =>
    new Lua({ libs: "all" }).run("os.execute 'exec sleep 100'", { limits: { time: 20 } });
  expect(run).toThrow("time limit exceeded");
});
