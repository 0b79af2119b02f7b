import { expect, test } from "vitest";
import { attached, refusal } from "./editor.ts";

/** Stops on the last line of the source. */
async function stoppedIn(source, options = {}, prepare = undefined) {
  const { lua, editor, start } = await attached(options);
  prepare?.(lua);
  await editor.breakAt("main.lua", source.split("\n").length);
  const result = start(source);
  await editor.stopped();
  return { lua, editor, result };
}

test.each([{}, { floats: "boxed", gcStress: true }])(
  "values are shown and set, with %o",
  async (options) => {
    const { editor, result } = await stoppedIn(
      `local shadowed = 1 local shadowed, tiny, big = 2, 1e-300, math.maxinteger
    local text, bytes = "é\\n", "\\xff"
    local order = { 10, 20, name = "tea", ["a b"] = {}, [2.5] = true }
    local function captures() return text end
    for i = 1, 1 do
      return table.concat({ shadowed, tiny, captures(), order[2], order.name, #order["a b"], made }, " ") end`,
      options,
    );
    const locals = await editor.scope("Locals");
    expect(await editor.values(locals)).toEqual({
      shadowed: "2",
      tiny: "1e-300",
      big: "9223372036854775807",
      text: '"é\\n"',
      bytes: '"\\255"',
      order: '{10, 20, name = "tea", ["a b"] = {…}, [2.5] = true}',
      captures: "function <main.lua:4>",
      i: "1",
    });
    const order = await editor.look("order");
    expect(Object.keys(await editor.values(order))).toEqual([
      "[1]",
      "[2]",
      "name",
      '["a b"]',
      "[2.5]",
    ]);
    await editor.set(locals, "shadowed", "shadowed + 1");
    await editor.set(order, "[2]", "i");
    await editor.set(order, '["a b"]', "{ 1, 2 }");
    expect(
      await editor.eval("tiny = tiny * 2 text = 'new' made = captures() order.name = 'ale'"),
    ).toBe("");
    await refusal(editor.set(locals, "absent", "1"), "there is no variable 'absent' here");
    await editor.go();
    expect(await result).toBe("3 2e-300 new 1 ale 2 new");
    await refusal(editor.list(order), "there is no variablesReference");
  },
);

test("constants are there too, though the compiler has folded them", async () => {
  const { editor } = await stoppedIn(`local RATE <const> = 2
    local hidden <const> = 1
    do local gone <const> = 3 end
    local hidden = "by this"
    if hidden then local NAME <const> = "x"
      return end`);
  const locals = await editor.scope("Locals");
  expect(await editor.values(locals)).toEqual({ RATE: "2", hidden: '"by this"', NAME: '"x"' });
  expect(await editor.eval("NAME:rep(RATE)")).toBe('"xx"');
  await refusal(editor.set(locals, "RATE", "3"), "'RATE' is a constant");
});

test("large tables come in pages, and looking runs no metamethod", async () => {
  const { lua, editor } = await stoppedIn(`local function trap() touched = true end
    local big = setmetatable({ last = 1 }, { __index = trap, __len = trap, __pairs = trap, __tostring = trap })
    for i = 1, 10002 do big[i] = -i end
    local guarded = setmetatable({}, { __metatable = false })
    return`);
  const big = await editor.look("big");
  expect(big).toMatchObject({ result: "{-1, -2, -3, -4, -5, …}", indexedVariables: 10002 });
  const page = { filter: "indexed", start: 10000, count: 5 };
  expect(await editor.values(big, page)).toEqual({ "[10001]": "-10001", "[10002]": "-10002" });
  expect(Object.keys(await editor.values(big, { filter: "named" }))).toEqual([
    "last",
    "(metatable)",
  ]);
  const rest = await editor.values((await editor.list(big)).at(-1));
  expect(Object.keys(rest)).toEqual(["[10001]", "[10002]", "last", "(metatable)"]);
  expect(await editor.values(editor.look("guarded"))).toEqual({});
  expect(lua.globals.get("touched")).toBe(undefined);
});

test("the host's objects show and take only what the script's would", async () => {
  const account = {
    owner: "Ann",
    note: "",
    password: "hunter2",
    tags: ["a", "b"],
    get broken() {
      throw new Error("no");
    },
  };
  const { editor } = await stoppedIn(
    "local a, v, n = account, settings, numbers\nreturn",
    {},
    (lua) => {
      lua.globals.set(
        "account",
        lua.userdata(account, ["owner", "tags", "broken"], { writable: ["note"] }),
      );
      lua.globals.set("settings", lua.view(new Map([["depth", { most: 3 }]])));
      lua.globals.set("numbers", lua.array("i32", 2));
    },
  );
  const [shown, settings, numbers] = await editor.list(await editor.scope("Locals"));
  expect(await editor.values(shown)).toEqual({
    owner: '"Ann"',
    tags: "view",
    broken: "(error: no)",
    note: '""',
  });
  expect(await editor.values(editor.look("a.tags"))).toEqual({ "[1]": '"a"', "[2]": '"b"' });
  expect(await editor.values((await editor.list(settings))[0])).toEqual({ most: "3" });
  expect(await editor.values(numbers)).toEqual({ "[1]": "0", "[2]": "0" });
  expect(await editor.eval("a.password")).toBe("nil");
  await editor.set(shown, "note", "'seen'");
  await refusal(editor.set(shown, "owner", "'Eve'"), "cannot assign to member 'owner'");
  await refusal(editor.set(shown, "password", "''"), "there is no variable");
  await refusal(editor.set(settings, "depth", "1"), "not writable");
  expect([account.owner, account.note, account.password]).toEqual(["Ann", "seen", "hunter2"]);
});

test("an expression that fails or runs away leaves the script as it was", async () => {
  const { editor, result } = await stoppedIn("local x = 5\nreturn x", {
    limits: { memory: 8 << 20, fuel: 1e4 },
  });
  await refusal(editor.eval("x +"), "near <eof>");
  await refusal(editor.eval("if x then x = = 1 end"), "near '='");
  await refusal(editor.eval("x.y"), "attempt to index a number value");
  await refusal(editor.eval("('x'):rep(1e8)"), "not enough memory");
  await refusal(editor.eval("coroutine.yield()"), "attempt to yield");
  await refusal(editor.eval("while true do end"), "time");
  await editor.go();
  expect(await result).toBe(5);
});

test.each([
  ["5.1", "local x = 7 setfenv(1, { g = 1, tostring = tostring })", "tostring(x / 7) .. g", '"11"'],
  ["5.5", "local x = 7 global g g = 1", "global h, g h = x + g return h", "8"],
])("Lua %s evaluates in its own way", async (version, source, expression, value) => {
  const { editor } = await stoppedIn(`${source}\nreturn x`, { version });
  expect(await editor.eval(expression)).toBe(value);
  expect(await editor.values(editor.scope("Globals"))).toMatchObject({ g: "1" });
});
