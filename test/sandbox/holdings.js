// Runs one script that tries to make the host hold memory, and reports how much the process grew.

import { Lua } from "neap";

const CASES = {
  "long chunk names": `kept = {} for i = 1, 150 do kept[i] = load("return " .. i, ("n"):rep(4 << 20)) end`,
  "coroutines that died in table.concat": inConcat("error()", 300),
  "coroutines that died in load": `kept = {} local name = ("n"):rep(1 << 20)
    local function nest(n) if n == 0 then error() end load(function() nest(n - 1) end, name) error() end
    for i = 1, 40 do kept[i] = coroutine.create(nest) coroutine.resume(kept[i], 150) end`,
  "coroutines that wait in pairs": `kept = {}
    local function nest(n)
      if n == 0 then coroutine.yield() end
      pairs(setmetatable({}, { __pairs = function() nest(n - 1) end }))
    end
    for i = 1, 1e5 do kept[i] = coroutine.create(nest) coroutine.resume(kept[i], 150) end`,
  // Each round goes on until memory runs out.
  "coroutines that wait above table.concat": inConcat("coroutine.wrap(more)()", 30),
  "one string per page": `kept = {}
    for _, size in ipairs { 48, 64, 88, 120, 184, 248, 376, 504, 632, 808, 1016, 1352, 1624, 2040, 2712 } do
      local batch, filler = {}, ("x"):rep(size - 7)
      for i = 1, (10 << 20) // (size + 16) do batch[i] = filler .. 1000000 + i end
      for i = 1, #batch, 16384 // (size + 8) do kept[#kept + 1] = batch[i] end
    end`,
  "the tree of a long chunk": `load(("a=a "):rep(1 << 20))`,
  "copies that nested host calls hold": `local big = ("x"):rep(4 << 20)
    local function nest() return host(big, nest) end nest()`,
  "a getter that makes functions": `for i = 1, 3e5 do local _ = maker.fresh end`,
  "fresh userdata": (lua) => {
    const use = lua.load("return (...).id");
    for (let id = 0; id < 5000; id++)
      use(lua.userdata({ id, data: new Array(12_500).fill(id) }, ["id"]));
  },
  "fresh userdata with buffers": (lua) => {
    const use = lua.load("collectgarbage('stop') return (...).id");
    for (let id = 0; id < 5000; id++)
      use(lua.userdata({ id, data: Buffer.alloc(100_000, 1) }, ["id"]));
  },
};

function inConcat(atTheBottom, rounds) {
  return `kept = {} local piece = ("p"):rep(7000)
    local function nest(n)
      if n == 0 then ${atTheBottom} end
      table.concat(setmetatable({}, { __index = function(_, i) return i == 1 and piece or nest(n - 1) end }), "", 1, 2)
    end
    function more() nest(150) end
    for i = 1, ${rounds} do kept[i] = coroutine.create(more) coroutine.resume(kept[i]) end`;
}

const [name] = process.argv.slice(2);
if (name === undefined) console.log(JSON.stringify(Object.keys(CASES)));
else {
  const lua = new Lua({ limits: { memory: 16 << 20 } });
  const maker = {
    get fresh() {
      const ballast = new Array(100).fill(0);
      return () => ballast;
    },
  };
  lua.globals
    .set("host", (text, callback) => callback() + text)
    .set("maker", lua.userdata(maker, ["fresh"]));
  const before = process.memoryUsage.rss();
  let ending = "returned";
  try {
    if (typeof CASES[name] === "string") lua.run(CASES[name]);
    else CASES[name](lua);
  } catch (error) {
    ending = error.message;
  }
  console.log(
    JSON.stringify({ ending, grownBytes: process.resourceUsage().maxRSS * 1024 - before }),
  );
}
