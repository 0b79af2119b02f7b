import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { neap } from "../support/built.ts";

const { Lua, LuaLimitError, LuaSnapshotError } = neap;
const SOURCE = readFileSync("test/snapshots/suspended.lua");
const EXPECTED = readFileSync("test/snapshots/suspended.txt", "utf8").trimEnd();

function prepared(options = {}) {
  const lua = new Lua(options);
  lua.run(SOURCE, { name: "suspended.lua" });
  return lua;
}

test("an unbroken run gives the expected text", () => {
  expect(prepared().run("return finish()")).toBe(EXPECTED);
});

test("a snapshot of format 1 restores whole", () => {
  expect(Lua.restore(readFileSync("test/released/snapshot-1.bin")).run("return finish()")).toBe(
    EXPECTED,
  );
});

describe.each([
  { tier: "interpreter" },
  { tier: "compiled", floats: "nursery", nurserySize: 3, collector: "full" },
  { floats: "wide-stack", gcStress: true },
])("with %o", (options) => {
  test("a fork at every yield goes on as the original does, and neither affects the other", () => {
    const first = prepared(options);
    let lua = first.fork();
    while (lua.run("return advance()")) lua = lua.fork();
    expect([lua.run("return finish()"), first.run("return finish()")]).toEqual([
      EXPECTED,
      EXPECTED,
    ]);
  });

  test("so does a snapshot at every yield, in and out of the default mode", () => {
    let lua = prepared(options);
    for (let turn = 1; lua.run("return advance()"); turn++)
      lua = Lua.restore(lua.snapshot(), turn % 2 ? {} : options);
    expect(lua.run("return finish()")).toBe(EXPECTED);
  });
});

describe("a fork", () => {
  test("has its own handles, limits and output", () => {
    const output = ["", ""];
    const lua = new Lua({ stdout: (text) => (output[0] += text), limits: { fuel: 1e6 } });
    const handle = lua.run("t = {} return t", { tables: "handle" });
    const copy = lua.fork({ limits: { memory: 1 << 20 }, stdout: (text) => (output[1] += text) });
    copy.run("t.x = 1 print('copy') io.write('!')");
    lua.run("print(t.x)");
    expect(output).toEqual(["nil\n", "copy\n!"]);
    expect(() => copy.globals.set("t", handle)).toThrow("another Lua VM");
    expect(() => copy.run("while true do end")).toThrow("fuel limit");
    expect(() => copy.run("return ('x'):rep(2 << 20)")).toThrow("not enough memory");
    lua.close();
    expect(copy.run("return t.x")).toBe(1);
  });

  test("shares host objects, but not what is exposed later", () => {
    const [cart, safe] = [{ total: 1 }, Object.create({ secret: 2 })];
    const lua = new Lua();
    lua.globals.set("cart", lua.userdata(cart, [], { writable: ["total"] }));
    const copy = lua.fork();
    lua.userdata(safe, ["secret"]);
    copy.run("cart.total = 5");
    expect([cart.total, copy.run("return ... == cart", { args: [cart] })]).toEqual([5, true]);
    expect(() => copy.globals.set("safe", safe)).toThrow("cannot convert");
    expect(lua.fork().run("return (...).secret", { args: [safe] })).toBe(2);
  });

  test("uses the original's compiled code", () => {
    const lua = new Lua();
    lua.run(
      "function sum(n) local s = 0.0 for i = 1, n do s = s + i * 0.5 end return s end sum(1e6 // 1 | 0) sum(1e6 // 1 | 0)",
    );
    const copy = lua.fork();
    expect(copy.globals.get("sum")(1e6)).toBe(250000250000);
    expect(copy.stats().compiler.functionsCompiled).toBe(0);
    expect(copy.stats().compiler.codeBytes).toBeGreaterThan(0);
  });

  test("of a large VM takes over the memory of a closed one, which no small VM does", () => {
    const lua = new Lua();
    lua.run("text = ('x'):rep(25 << 20) t = {}");
    const first = lua.fork();
    first.run("t.changed = true");
    first.close();
    for (let count = 0; count < 3; count++) new Lua();
    const reserve = vi.spyOn(WebAssembly, "Memory");
    const second = lua.fork();
    const reserved = reserve.mock.calls.length;
    reserve.mockRestore();
    expect(reserved).toBe(0);
    expect(second.run("return #text, t.changed", { results: "all" })).toEqual([
      25 << 20,
      undefined,
    ]);
  });

  test("leaves nothing of a closed VM's memory to those who held a view of it", () => {
    const lua = new Lua();
    const { data } = lua.array("u8", 8);
    lua.close();
    expect(data.length).toBe(0);
  });
});

test("new sandboxes have different random numbers", () => {
  const draws = Array.from({ length: 4 }, () => new Lua().run("return math.random(0)"));
  expect(new Set(draws).size).toBe(4);
});

describe("host values", () => {
  class Vec {
    constructor(public x: number) {}
    twice() {
      return new Vec(2 * this.x);
    }
  }
  const VEC = { members: ["x", "twice"], construct: true };

  test("go by name, with what scripts could see of them", () => {
    const host = {
      price: (n) => 2 * n,
      cart: { total: 1, secret: 2, add: (n) => n + 1 },
      Vec,
      origin: new Vec(3),
      data: [1],
    };
    const lua = new Lua();
    lua.globals.set("Vec", lua.defineClass(Vec, VEC));
    const args = [
      host.price,
      lua.userdata(host.cart, ["total", "add"]),
      host.origin,
      lua.view(host.data),
    ];
    lua.run("price, cart, origin, data = ... add = cart.add", { args });
    const later = {
      ...host,
      price: (n) => 3 * n,
      cart: { total: 7, secret: 8, add: (n) => n + 2 },
      data: [4, 5],
    };
    const source =
      "return price(2), cart.total, cart.secret, add(1), origin:twice().x, Vec(1).x, #data";
    expect(
      Lua.restore(lua.snapshot({ host }), { host: later }).run(source, { results: "all" }),
    ).toEqual([6, 7, undefined, 3, 6, 1, 2]);
  });

  test("show no more than the host now does, which also gives the operators", () => {
    const lua = new Lua();
    const [cart, operators] = [{ total: 1, secret: 2 }, { len: () => 9 }];
    const token = lua.userdata(cart, ["total", "secret"], { operators });
    lua.globals.set("cart", token);
    const saved = lua.snapshot({ host: { cart: token } });
    const read = (host) =>
      Lua.restore(saved, { host }).run("return #cart, cart.total, cart.secret", { results: "all" });
    expect(read({ cart: token })).toEqual([9, 1, 2]);
    expect(read((again) => ({ cart: again.userdata(cart, ["total"], { operators }) }))).toEqual([
      9,
      1,
      undefined,
    ]);
    expect(() => read({ cart })).toThrow("options.host.cart must be what lua.userdata()");
    expect(() => read({})).toThrow("the snapshot needs 'cart', which options.host does not have");
  });

  test("environments survive, and stay apart", () => {
    const lua = new Lua();
    const envs = [lua.environment(), lua.environment()];
    const source =
      "n = ... math.randomseed(1) return function() return n, math.random(100), load('return n')(), (pcall(rawset, string, 'x', 1)), ('').x end";
    lua.globals.set(
      "mods",
      envs.map((env, index) => lua.run(source, { env, args: [index] })),
    );
    const read = (vm) => vm.run("return {mods[1]()}, {mods[2]()}", { results: "all" });
    expect(read(Lua.restore(lua.snapshot()))).toEqual(read(lua));
  });
});

describe("what cannot be saved", () => {
  test("is named by its path, and the VM goes on", () => {
    const lua = new Lua();
    lua.run(
      "local f = ... jobs = {{run = coroutine.wrap(function() local call = f f = nil coroutine.yield() return call() end)}} jobs[1].run()",
      { args: [() => 4] },
    );
    expect(() => lua.snapshot()).toThrow(
      "cannot save jobs[1].run > local 'call': it is a host function that has no name in options.host",
    );
    expect(lua.run("return jobs[1].run()")).toBe(4);
  });

  test.each(["fork", "snapshot"])("stops a %s: an open file, a hook or a run", (method) => {
    const lua = new Lua({ libs: "all" });
    lua.run("logs = {today = io.tmpfile()}");
    expect(() => lua[method]()).toThrow(/logs\.today: it is an open file/);
    lua.run("logs.today:close() io.tmpfile() debug.sethook(print, '', 1e9)");
    expect(() => lua[method]()).toThrow(/debug hook/);
    lua.run("debug.sethook()");
    expect(() => lua.run("(...)()", { args: [() => lua[method]()] })).toThrow(
      "while a run is in progress",
    );
    const copy = method === "fork" ? lua.fork() : Lua.restore(lua.snapshot(), { libs: "all" });
    expect(copy.run("return io.type(logs.today), io.type(io.stdout)", { results: "all" })).toEqual([
      "closed file",
      "file",
    ]);
  });
});

describe("restoring refuses", () => {
  const saved = prepared().snapshot();
  const changed = (at, byte) => saved.map((each, index) => (index === at ? byte : each));

  test.each([
    [new Uint8Array(3), "these bytes are not a snapshot"],
    [saved.subarray(0, 500), "the snapshot is damaged: its checksum is wrong"],
    [changed(900, saved[900] ^ 1), "the snapshot is damaged: its checksum is wrong"],
    [changed(8, 3), "the snapshot has format version 3, and this release of neap reads up to 2"],
  ])("bad bytes %#", (bytes, message) => {
    expect(() => Lua.restore(bytes)).toThrow(new LuaSnapshotError(message));
  });

  test("a function that the options do not give", () => {
    expect(() => Lua.restore(new Lua({ libs: "all" }).snapshot())).toThrow(
      /needs the function '.*', which these options do not give/,
    );
  });

  test("more than the memory limit", () => {
    const lua = new Lua();
    lua.run("t = {} for i = 1, 1e5 do t[i] = {i * 1e-300} end");
    expect(() => Lua.restore(lua.snapshot(), { limits: { memory: 1 << 20 } })).toThrow(
      LuaLimitError,
    );
  });
});
