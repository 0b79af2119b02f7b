// Prints how much memory a scenario takes, in bytes: node --expose-gc memory-growth.js SCENARIO
import { setImmediate as nextTurn } from "node:timers/promises";
import { Lua } from "neap";

async function settle() {
  for (let pass = 0; pass < 3; pass++) {
    await nextTurn();
    globalThis.gc();
  }
  return process.memoryUsage();
}

const SCENARIOS = {
  /** In two synchronous loops, of which the first is the yardstick for the second. */
  async runs() {
    const lua = new Lua({ limits: { memory: 8 << 20 } });
    const source = "local n = ... return { n, { name = 'x' .. n } }, function() return n end";
    const measure = async (count) => {
      for (let n = 0; n < count; n++) {
        const [table, callable] = lua.run(source, { args: [n], results: "all" });
        if (table[0] !== callable()) throw new Error("wrong results");
      }
      await settle();
      // The second shrinks the table of interned strings, and the third frees the old one.
      lua.run("for _ = 1, 3 do collectgarbage() end");
      return { heapUsed: (await settle()).heapUsed, liveBytes: lua.stats().heap.liveBytes };
    };
    const [before, after] = [await measure(2000), await measure(100_000)];
    return { js: after.heapUsed - before.heapUsed, lua: after.liveBytes - before.liveBytes };
  },

  /** Each callable is small to JS and keeps a large string, and nothing here asks for a collection. */
  async heavyHandles() {
    const lua = new Lua({ limits: { memory: 64 << 20 } });
    // Marking these takes many steps.
    lua.run("live = {} for i = 1, 1e5 do live[i] = {} end");
    for (let turn = 0; turn < 1000; turn++) {
      lua.run("local s = ('x'):rep(200000) return function() return s end");
      await nextTurn();
    }
    return { peak: lua.stats().heap.peakBytes };
  },

  async closedVms() {
    const kept = [];
    const measure = async (count) => {
      for (let left = count; left > 0; left--) {
        const lua = new Lua();
        const callable = lua.run("return function() end");
        if (left % 100 === 0) kept.push(lua, callable);
        lua.close();
      }
      return settle();
    };
    const [before, after] = [await measure(1000), await measure(10_000)];
    return { js: after.heapUsed - before.heapUsed, resident: after.rss - before.rss };
  },

  async openVms() {
    new Lua().run("return 1");
    const before = await settle();
    const vms = Array.from({ length: 1000 }, () => new Lua());
    for (const lua of vms) lua.run("t = {} for i = 1, 100 do t[i] = tostring(i) end");
    const after = await settle();
    return { residentEach: (after.rss - before.rss) / vms.length };
  },
};

console.log(JSON.stringify(await SCENARIOS[process.argv[2]]()));
