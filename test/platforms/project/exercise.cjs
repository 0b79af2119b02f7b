// What every platform has to get right: all that depends on a global, a realm or a minifier.

const FIBONACCI = "local function f(n) return n < 2 and n or f(n - 1) + f(n - 2) end return f(22)";
const HOOKED = `local lines = 0
  debug.sethook(function() lines = lines + 1 end, "l")
  local x = 1
  debug.sethook()
  return lines`;

async function exercise({ Lua, LuaSyntaxError }) {
  let output = "";
  const lua = new Lua({
    stdout: (text) => (output += text),
    modules: async () => "return 'modulé'",
  });
  lua.globals.set("later", (value) => new Promise((resolve) => setTimeout(resolve, 1, value)));
  lua.run("print('é', 1.5)");
  const bytes = lua.run("return ... .. '\\255'", { args: [Uint8Array.of(1, 2)] });
  const table = lua.run("return ...", { args: [{ list: [1, 2] }] });
  const failure = (source, options) => lua.runAsync(source, options).catch((error) => error);
  const syntax = await failure("x = = 1");
  const timed = await failure("while true do end", { limits: { time: 20 } });
  const paused = new Lua();
  paused.run("step = coroutine.wrap(function() return 'é' .. coroutine.yield() end) step()");
  return {
    output,
    sum: lua.run(FIBONACCI),
    long: lua.run("return #..., (...):sub(-2)", { args: ["é".repeat(200)], results: "all" }),
    bytes: [bytes instanceof Uint8Array, ...bytes],
    table: [table instanceof Object, table.list instanceof Array, table],
    json: lua.run(`local json = require "neap.json" return json.encode(json.decode '["é", 1.5]')`),
    numbers: lua.run("return (...)[2]", { args: [Float64Array.of(1.5, 2.5)] }),
    view: lua.run("return (...).list[2] + x", {
      args: [lua.view({ list: [1, 2] })],
      env: lua.environment({ x: 1 }),
    }),
    marked: lua.run("\ufeffreturn 1"),
    awaited: await lua.runAsync("return later(require 'm')"),
    manyTurns: await lua.runAsync("local n = 0 for i = 1, 2e7 do n = n + i % 3 end return n"),
    time: timed.limit ?? timed.name,
    fuel: (await failure("while true do end", { limits: { fuel: 1e5 } })).limit,
    syntax: [syntax instanceof LuaSyntaxError, syntax instanceof Error, syntax.message],
    hooked: new Lua({ libs: "all" }).run(HOOKED),
    forked: paused.fork().run("return step(1)"),
    restored: Lua.restore(paused.snapshot()).run("return step(2)"),
  };
}

const EXPECTED = {
  output: "é\t1.5\n",
  sum: 17711,
  long: [400, "é"],
  bytes: [true, 1, 2, 255],
  table: [true, true, { list: [1, 2] }],
  json: '["é",1.5]',
  numbers: 2.5,
  view: 3,
  marked: 1,
  awaited: "modulé",
  manyTurns: 20000001,
  time: "time",
  fuel: "fuel",
  syntax: [true, true, `[string "x = = 1"]:1: unexpected symbol near '='`],
  hooked: 2,
  forked: "é1",
  restored: "é2",
};

/** Where Wasm may be compiled at run time. */
async function exerciseCompiler({ Lua }) {
  const lua = new Lua({ floats: "nan", tier: "compiled" });
  return [lua.run(FIBONACCI), lua.stats().compiler.functionsCompiled > 0];
}

const EXPECTED_OF_COMPILER = [17711, true];

module.exports = { exercise, exerciseCompiler, EXPECTED, EXPECTED_OF_COMPILER };
