// Runs one case that tries to make the host hold memory, and throws if it does. Without a name it lists them.

import { equal, ok, throws } from "node:assert";
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate as turn, setTimeout as sleep } from "node:timers/promises";
import { Lua } from "neap";

const MIB = 1 << 20;
const MEMORY = { limit: "memory" };
const small = () => new Lua({ limits: { memory: 16 * MIB } });
const writable = (lua, data) => lua.view(data, { writable: true });

class Box {
  constructor(item, next) {
    Object.assign(this, { item, next });
  }

  put(item) {
    this.item = item;
  }
}

/** A VM with a writable and a read-only view of one object, a class, and a string of 1 MiB. */
function withGlobals(data = {}) {
  const lua = small();
  lua.globals.set("w", writable(lua, data)).set("r", lua.view(data));
  lua.globals.set(
    "Box",
    lua.defineClass(Box, { members: ["put"], writable: ["item"], construct: true }),
  );
  lua.globals.set("bind", (text) => () => text.length);
  lua.run("s, keep = ('x'):rep(1 << 20), {}");
  return lua;
}

const RUNAWAYS = [
  `local t = {} for i = 1, 1e5 do t[i] = { ["1000"] = 1 } end return t`,
  "for i = 1, 1e6 do w[i] = require 'neap.json'.object() w[i][1000] = 1 end",
  "for i = 1, 300 do w.a = { s } keep[i] = r.a w.a = nil end",
  "for i = 1, 300 do w.a = {} w.a[1] = s keep[i] = w.a end",
  "for i = 1, 300 do w.a = { s, {} } keep[i] = w.a[2] end",
  "w.a = {} for i = 1, 300 do table.insert(w.a, 1, s) end",
  "for i = 1, 300 do keep[i] = Box() keep[i].item = s end",
  "for i = 1, 300 do keep[i] = Box(s) end",
  "for i = 1, 300 do w[i] = Box(s) end",
  "for i = 1, 300 do keep[i] = bind(s) end",
  "local box for i = 1, 300 do box = Box(s, box) collectgarbage() end",
  "for i = 1, 300 do keep[i] = Box() keep[i]:put(s) end",
  "for i = 1, 1e7 do keep[i] = Box() end",
];

async function residentMib() {
  for (let pass = 0; pass < 3; pass++) {
    await sleep(10);
    globalThis.gc();
  }
  return process.memoryUsage().rss / MIB;
}

function heapUsed() {
  // The second frees what the first has only finalized.
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

function sizeOfCopy(lua) {
  const before = heapUsed();
  const copy = lua.globals.get("t");
  const bytes = heapUsed() - before;
  equal(copy.length, 2e4);
  return bytes;
}

/** Nested calls hold several copies at once, so that their limit can be far above what the VM itself holds. */
function checkPrice(item) {
  const lua = new Lua();
  lua.run(`t = {} for i = 1, 2e4 do t[i] = ${item} end`);
  // V8 may compile the code that makes a copy during any one of them, so this takes the median.
  const bytes = Array.from({ length: 5 }, () => sizeOfCopy(lua)).sort((a, b) => a - b)[2];
  const held = lua.run("collectgarbage() return collectgarbage 'count' * 1024");
  const times = Math.ceil((2 * held) / bytes) + 1;
  lua.globals.set("take", (_, nested) => nested());
  const source = `local function nest(n) if n > 0 then take(t, function() nest(n - 1) end) end end nest(${times})`;
  throws(
    () => lua.run(source, { limits: { memory: 0.9 * times * bytes } }),
    /not enough memory/,
    item,
  );
}

const CASES = {
  "scripts that pile up copies are stopped"() {
    for (const source of RUNAWAYS) throws(() => withGlobals().run(source), MEMORY, source);
  },
  "so are those that do it over many calls"() {
    for (const source of [
      "w.a = { s } keep[#keep + 1] = r.a",
      "local b = Box() b.item = s keep[b] = 1",
    ]) {
      const call = withGlobals().load(source);
      throws(() => Array.from({ length: 300 }, () => call()), MEMORY, source);
    }
  },
  "or in the host's data, with a fork for each call, unless the host takes it out"() {
    const state = { log: [] };
    const lua = withGlobals(state);
    const append = () => lua.fork().run("for _ = 1, 4 do w.log[#w.log + 1] = s end");
    for (let call = 0; call < 40; call++) state.log.length = append() ?? 0;
    throws(() => Array.from({ length: 300 }, append), MEMORY);
  },
  "promises that a plain run refuses keep no more than the limit"() {
    const lua = withGlobals();
    lua.globals.set("save", async (text) => sleep(1, text));
    lua.run("for i = 1, 300 do pcall(save, s) end");
  },
  async "a finalizer does not keep its request's context for long"() {
    const store = new AsyncLocalStorage();
    const handler = small().load("setmetatable({}, { __gc = function() end })");
    for (let n = 0; n < 300; n++) await turn(store.run(Array(1 << 17).fill(0.5), handler));
  },
  "replacing the host's values earns no room"() {
    const list = Array(300).fill("y".repeat(MIB));
    throws(() => withGlobals(list).run("for i = 1, #w do w[i] = s end"), MEMORY);
  },
  "what is no longer there does not count"() {
    withGlobals().run(`for i = 1, 60 do w.a = { s } w.b = r.a[1] Box(s).item = s end
      w.q = {} for i = 1, 2e5 do w.q[1] = { i } w.q[1] = nil w.n = nil w.n = i end`);
  },
  async "a view, an instance or a function for each request"() {
    const rows = Array.from({ length: 5000 }, (_, id) => ({ id, name: `row ${id}`, tags: [id] }));
    const [lua, body] = [withGlobals(), JSON.stringify(rows)];
    const handler = lua.load("collectgarbage 'stop' return ...");
    const wrappers = [(data) => lua.view(data), (data) => new Box(data), (data) => () => data];
    for (let n = 0; n < 450; n++) {
      handler(wrappers[Math.floor(n / 150)](JSON.parse(body)));
      if (n % 2) await turn();
    }
  },
  async "an environment for each request"() {
    const lua = small();
    for (let n = 0; n < 100; n++) {
      const env = lua.environment();
      await lua.runAsync("data = ('x'):rep(4 << 20)", { env });
      env.release();
    }
  },
  async "a kept error does not keep a closed VM"() {
    const fail = () => {
      throw new Error("host");
    };
    const actions = [
      (lua) => lua.run("error 'no'"),
      (lua) => lua.runAsync("(...)()", { args: [fail] }),
      (lua) => lua.globals.set("x", Symbol()),
      (lua) => lua.globals.set("f", fail) && lua.snapshot(),
    ];
    const [kept, before] = [[], await residentMib()];
    for (const action of actions) {
      const lua = new Lua();
      lua.run("s = ('x'):rep(40 << 20)");
      await (async () => action(lua))().catch((error) => kept.push(error));
      lua.close();
      await residentMib();
    }
    ok((await residentMib()) - before < 70);
    equal(kept.length, actions.length);
  },
  "a copy takes no more than it is counted as"() {
    const items = [
      "i + 0.5",
      "{}",
      "{ i }",
      "{ a = i, b = i + 0.5 }",
      "{ ['k' .. i] = 1 }",
      "{ a = 1, b = 1, c = 1, d = 1, e = 1, ['k' .. i] = 1 }",
      "{ ['1000'] = 1 }",
      "{ [true] = 1 }",
      "'\\u{100}' .. ('x'):rep(99)",
      "'\\xff'",
      "1 << 60",
    ];
    for (const item of items) checkPrice(item);
  },
};

const [name] = process.argv.slice(2);
if (name === undefined) console.log(JSON.stringify(Object.keys(CASES)));
else await CASES[name]();
