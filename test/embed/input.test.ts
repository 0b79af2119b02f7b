/** The options `stdin` and `now`. */

import { describe, expect, test } from "vitest";
import { Lua } from "../../src/index.ts";

const pieces = (list: Iterable<string | Uint8Array>) => {
  const iterator = list[Symbol.iterator]();
  return () => iterator.next().value;
};

describe("stdin", () => {
  const TEXT = "12  0x1F é😀\nsecond\r\n\nrest";
  const READ = `local a, b, line = io.read("n", "n", "l")
    return a, b, line, io.stdin:read "L", io.lines()(), io.read(2, "a"), io.read(), io.read "a", io.read(0)`;
  const EXPECTED = [12, 31, " é😀", "second\r\n", "", "re", undefined, "", undefined];
  const CUTS = {
    "one piece": [TEXT],
    "UTF-16 units and empty pieces": TEXT.split("").flatMap((unit) => [unit, ""]),
    bytes: [...new TextEncoder().encode(TEXT)].map((byte) => Uint8Array.of(byte)),
  };

  test.for(Object.entries(CUTS))("comes in %s, or as promises of them", async ([, list]) => {
    expect(new Lua({ stdin: pieces(list) }).run(READ, { results: "all" })).toEqual(EXPECTED);
    const next = pieces(list);
    const lua = new Lua({ libs: "all", stdin: async () => next() });
    expect(await lua.runAsync(READ, { results: "all", env: lua.environment() })).toEqual(EXPECTED);
  });

  test("is asked only for what a read needs, after the prompt, and again after an end", () => {
    const log: string[] = [];
    const lines = ["Ada\n", undefined, "Bob\n"];
    const lua = new Lua({
      stdout: (text) => log.push(text),
      stdin: () => (log.push("?"), lines.shift()),
    });
    lua.run("for _ = 1, 3 do io.write '>' io.write(io.read() or 'end') end");
    expect(log.join(" ")).toBe("> ? Ada > ? end > ? Bob");
  });

  test("gives a sandbox no files", () => {
    expect(
      new Lua({ stdin: () => "" }).run("return io.open or io.output or dofile"),
    ).toBeUndefined();
  });

  test("serves dofile and debug.debug", async () => {
    const next = pieces(["x = 4", "0\ncont\nreturn ", "x + 2"]);
    const lua = new Lua({ libs: "all", stdin: async () => next(), stderr() {} });
    expect(await lua.runAsync("debug.debug() return dofile()")).toBe(42);
  });

  test("loses no piece to a run that is stopped, or that cannot wait", async () => {
    const waiting: ((piece: string) => void)[] = [];
    const lua = new Lua({ stdin: () => new Promise<string>((give) => waiting.push(give)) });
    expect(() => lua.run("io.read()")).toThrow("use runAsync");
    await expect(lua.runAsync("io.read()", { limits: { time: 5 } })).rejects.toThrow("time");
    const both = Promise.all([lua.runAsync("return io.read()"), lua.runAsync("return io.read()")]);
    expect(waiting).toHaveLength(1);
    waiting[0]("one\ntwo\n");
    expect((await both).sort()).toEqual(["one", "two"]);
  });

  test("reports its failures", async () => {
    const rejecting = new Lua({ stdin: () => Promise.reject(new Error("unplugged")) });
    expect(await rejecting.runAsync("return select(2, pcall(io.read))")).toBe("unplugged");
    expect(() => new Lua({ stdin: () => 7 as never }).run("io.read()")).toThrow(
      "the result of options.stdin must be a string or a Uint8Array, not 7",
    );
  });

  test.each([
    ["x".repeat(1000), "io.read()", "memory"],
    ["x\n".repeat(500), "io.read 'a'", "memory"],
    [" ", "io.read 'n'", "fuel"],
    ["", "io.read()", "fuel"],
  ])("that never ends meets a limit (%#)", (piece, source, limit) => {
    const lua = new Lua({ stdin: () => piece, limits: { memory: 4 << 20, fuel: 1e6 } });
    expect(() => lua.run(source)).toThrow(expect.objectContaining({ limit }));
  });

  test("is one stream for a VM and its forks, unless a fork or a restored VM has its own", () => {
    const lua = new Lua({ stdin: pieces(["1\n2\n3\n"]) });
    lua.run("lines = io.lines()");
    const own = lua.fork({ stdin: pieces(["own"]) });
    const restored = Lua.restore(lua.snapshot(), { stdin: pieces(["new"]) });
    const read = [lua, lua.fork(), own, restored, lua].map((each) => each.run("return lines()"));
    expect(read).toEqual(["1", "2", "own", "new", "3"]);
  });
});

describe("now", () => {
  const SOURCE = `return os.time(), os.date "!%F %T"`;

  test("is the clock of a VM, its environments and its forks", () => {
    let time = 86_400_999;
    const lua = new Lua({ now: () => time });
    expect(lua.run(SOURCE, { results: "all" })).toEqual([86400, "1970-01-02 00:00:00"]);
    time = -1;
    expect(lua.run(SOURCE, { env: lua.environment() })).toBe(-1);
    expect([lua.fork().run(SOURCE), lua.fork({ now: () => 5000 }).run(SOURCE)]).toEqual([-1, 5]);
    expect(Lua.restore(lua.snapshot(), { now: () => 7000 }).run(SOURCE)).toBe(7);
    expect(
      new Lua({ libs: "all", now: () => 1500 }).run("return require('system').gettime()"),
    ).toBe(1.5);
  });

  test.each([NaN, 1e300, "7", new Date()])("must not give %s", (time) => {
    expect(() => new Lua({ now: () => time as never }).run(SOURCE)).toThrow(
      "the result of options.now must be a number of milliseconds",
    );
  });
});
