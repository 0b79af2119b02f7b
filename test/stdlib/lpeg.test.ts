import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checksum, ObjectTag } from "../../src/embed/snapshots/format.ts";
import { neap, type Options, outputOf } from "../support/built.ts";
import { Workspace } from "../support/cli.ts";
import { canRun, needs } from "../support/requirements.ts";

const { Lua, LuaSnapshotError } = neap;
const work = new Workspace();
const CASES = readFileSync(new URL("lpeg-cases.lua", import.meta.url));
const PRELUDE = `local lpeg = require "lpeg"
  local P, R, S, V, C, Cb, Cc, Cg, Cmt, Cp, Cs, Ct =
    lpeg.P, lpeg.R, lpeg.S, lpeg.V, lpeg.C, lpeg.Cb, lpeg.Cc, lpeg.Cg, lpeg.Cmt, lpeg.Cp, lpeg.Cs, lpeg.Ct
`;
const OTHER_SETUPS: Options[] = [
  { tier: "compiled" },
  { floats: "pointers" },
  { floats: "wide-slots", tier: "interpreter" },
  { floats: "nursery", nurserySize: 4 },
];

function run(source: string, options: Options = {}): unknown {
  using lua = new Lua(options);
  return lua.run(PRELUDE + source);
}

describe("random and damaged patterns", () => {
  /** In the sandbox, so that an installed re.lua cannot win over the built-in one. */
  const outcomes = (options: Options, args: string[]): string =>
    outputOf(CASES, "cases.lua", { libs: "sandbox", ...options }, args);

  test("do what they do in C LPeg", (context) => {
    needs(context, "lua-lpeg", canRun("lua5.4", "-l", "lpeg", "-e", ""));
    const args = ["2", "1500"];
    const expected = work
      .run("lua5.4", [work.write("cases.lua", CASES), ...args])
      .stdout.split("\n");
    expect(expected.length).toBeGreaterThan(2900);
    expect(outcomes({}, args).split("\n")).toEqual(expected);
  });

  test.for(OTHER_SETUPS)("do the same with %j", (options) => {
    const args = ["3", "200", "1.1"];
    expect(outcomes(options, args)).toBe(outcomes({}, args));
  });
});

describe("a deep or wide pattern", () => {
  test.for([
    ["sequences", `p = p * "a"`, 20_002],
    ["sequences to the right", `p = "a" * p`, 20_002],
    ["choices", `p = P("b" .. i) + p`, 2],
    ["options", `p = ("a" * p) ^ -1`, 20_002],
    ["choices and sequences", `p = "a" * p + "b"`, 20_002],
    ["predicates", `p = #p`, 1],
    ["grammars", `if i % 20 == 0 then p = P { "a" * V(2), p } end`, 1002],
  ] as const)("of %s compiles and matches", ([, step, end]) => {
    const source = `lpeg.setmaxstack(1e5) local p = P "a"
      for i = 1, 2e4 do ${step} end return p:match(("a"):rep(3e4))`;
    expect(run(source)).toBe(end);
  });

  test("of more alternatives than a switch has cases finds each", () => {
    const source = `local p, words = P(false), {}
      for i = 1, 600 do words[i] = string.char(i % 251, i // 251) p = p + words[i] * Cc(i) end
      for i, found in ipairs(Ct(p ^ 0):match(table.concat(words))) do words[i] = found == i or nil end
      return #words`;
    expect(run(source)).toBe(600);
  });
});

describe("limits", () => {
  const ENDLESS = {
    backtracking: `P { "a" * V(1) * "b" + "a" * V(1) * "c" + "a" }:match(("a"):rep(100))`,
    scanning: `local p = (S "ab" ^ 1 * "c" + 1) ^ 0 p:match(("a"):rep(2e6))`,
    "back captures": `local p = Cg(Cp(), 0)
      for i = 1, 60 do p = p * Cg(Cb(i - 1) * Cb(i - 1) / 1, i) end
      lpeg.match(p * Cb(60), "")`,
    "calls of a library function": `local p = Cmt(1, rawequal)
      P { "a" * V(1) * p + "a" * V(1) * "c" + "a" }:match(("a"):rep(100))`,
    compiling: `local p = S "ab" * "cd" for _ = 1, 19 do p = p * p end while true do (p * 1):match "" end`,
  };

  test.for(Object.entries(ENDLESS))("on time and fuel end %s", ([, source]) => {
    expect(() => run(source, { limits: { time: 20 } })).toThrow("time");
    expect(() => run(source, { limits: { fuel: 1e5 } })).toThrow("fuel");
  });

  test.for([
    ["captures", `(Cp() * Cp() * 1) ^ 0`],
    ["text", `Cs((P(1) / ("%0"):rep(50)) ^ 0)`],
    ["choices", `lpeg.setmaxstack(1e7) or P { 1 * V(1) * "b" + 1 }`],
    ["code", `(P "ab" + "cd") ^ 1e5`],
  ])("on memory count the %s, and leave the module working", ([, pattern]) => {
    const source = `local _, problem = pcall(lpeg.match, ${pattern}, ("a"):rep(5e5))
      return problem .. (C(1) / ", %1"):match "b"`;
    expect(run(source, { limits: { memory: 6 << 20 } })).toBe("not enough memory, b");
  });

  test("on fuel stop a script at the same place in every tier and float mode", () => {
    const source = `local lengths = setmetatable({}, { __index = function(_, word) return #word end })
      local function count(_, at) turns = turns + 1 return at, 1e300 end
      local text = ("alpha 12 (beta) "):rep(300)
      turns = 0
      while true do
        local item = R "az" ^ 1 / lengths + R "09" ^ 1 / tonumber + Cmt("(", count) + 1
        Ct(item ^ 0):match(Cs(item ^ 0):match(text) .. text)
        require "re".gsub(text, "%d^" .. turns % 7 + 1, "%0%0")
        pcall(lpeg.match, P { 1 * V(1) * 1 }, text)
      end`;
    const turns = [{}, { limits: { memory: 1 << 20 } }, ...OTHER_SETUPS].map((options) => {
      using lua = new Lua(options);
      expect(() => lua.run(PRELUDE + source, { limits: { fuel: 1e6 } })).toThrow("fuel");
      return lua.globals.get("turns") as number;
    });
    expect(turns[0]).toBeGreaterThan(3000);
    expect(new Set(turns).size).toBe(1);
  });
});

describe("an asynchronous run", () => {
  test("awaits under every capture that calls", async () => {
    using lua = new Lua();
    lua.globals.set("later", async (value: unknown) => value);
    const source = `local slow = setmetatable({}, { __index = function(_, key) return later(key) end })
      local function pass(_, at, text) return later(at), later(text), "!" end
      return table.concat(Ct(C(1) / later * (P(1) / slow) * Cmt(1, pass) * Cg(C(1) * (P(1) % later))):match "abcde")`;
    expect(await lua.runAsync(PRELUDE + source)).toBe("abc!d");
  });

  test("lets the event loop turn during a match", async () => {
    using lua = new Lua();
    const controller = new AbortController();
    setTimeout(() => controller.abort(new Error("enough")), 10);
    const source = `P { "a" * V(1) * "b" + "a" * V(1) * "c" + "a" }:match(("a"):rep(100))`;
    await expect(lua.runAsync(PRELUDE + source, { signal: controller.signal })).rejects.toThrow(
      "enough",
    );
  });
});

test("environments share no metatable, library or stack limit", () => {
  using lua = new Lua();
  const source = `local deep = pcall(lpeg.match, P { "(" * V(1) ^ -1 * ")" }, ("("):rep(500))
    local result = tostring(deep) .. " " .. tostring(P(1).extra) .. " " .. tostring(require "re".compile ".".extra)
    lpeg.setmaxstack(1000) lpeg.extra = 1
    return result`;
  const [first, second] = [lua.environment(), lua.environment()];
  const results = [first, second, first].map((env) => lua.run(PRELUDE + source, { env }));
  expect(results).toEqual(["false nil nil", "false nil nil", "true 1 1"]);
});

describe("a pattern", () => {
  const SETUP = `lpeg.setmaxstack(1000)
    local item = C(R "az" ^ 1) / string.upper + lpeg.utfR(0x100, 0x900) / "<%0>" + P "#" / { ["#"] = 1e300 }
    list = P { "list", list = "(" * Ct((item + V "list" + " ") ^ 0 * Cg(Cc(0.5), true)) * ")" } * lpeg.B ")" * -P "!!"
    same = require "re".compile "{:x: . :} =x {} -> 1"
    function check()
      local found = list:match "(ab ā # (c))"
      local isDeep = (#list / 0):match(("("):rep(450) .. (")"):rep(450))
      return table.concat({ found[1], found[2], found[3], found[4][1], found[true], same:match "aa", isDeep }, " ")
    end`;
  const EXPECTED = "AB <ā> 1e+300 C 0.5 3 1";

  function prepared(): InstanceType<typeof Lua> {
    const lua = new Lua();
    lua.run(PRELUDE + SETUP);
    return lua;
  }

  test("survives a fork, before and after its first match", () => {
    using lua = prepared();
    for (let turn = 0; turn < 2; turn++) {
      using fork = lua.fork();
      expect([fork.run("return check()"), lua.run("return check()")]).toEqual([EXPECTED, EXPECTED]);
    }
  });

  test.for(["staged", "pointers", "wide-slots", "nan"])(
    "survives a snapshot into the mode %s",
    (floats) => {
      using lua = prepared();
      lua.run("check()");
      using restored = Lua.restore(lua.snapshot(), { floats });
      expect(restored.run("collectgarbage() return check()")).toBe(EXPECTED);
    },
  );

  test("from a forged snapshot is refused, or harmless", () => {
    using lua = new Lua();
    lua.run(
      `${PRELUDE} p = P { Ct(C("abc" * S "de" ^ 1) / "%1" * lpeg.B(S "e" * -P "x") * (V(1) + lpeg.Carg(1)) / 1 * (P(2) / {})) }`,
    );
    const bytes = lua.snapshot();
    const heads = [...bytes.keys()].filter(
      (at) => bytes[at] === ObjectTag.pattern && bytes[at + 1] < 28 && bytes[at + 2] < 4,
    );
    const outcomes = { refused: 0, restored: 0 };
    for (let turn = 0, seed = 1; turn < 300; turn++) {
      const random = (count: number): number => (seed = (seed * 16807) % 0x7fffffff) % count;
      const forged = bytes.slice();
      for (let left = 1 + random(3); left > 0; left--)
        forged[heads[random(heads.length)] + 1 + random(7)] = random(2) ? random(28) : random(128);
      new DataView(forged.buffer).setUint32(
        forged.length - 4,
        checksum(forged, forged.length - 4),
        true,
      );
      try {
        using restored = Lua.restore(forged, { limits: { fuel: 1e5 } });
        outcomes.restored++;
        restored.run(`pcall(p.match, p, "abcdeabcdexyzxyz", 1, 0) collectgarbage()`);
      } catch (error) {
        if (error instanceof LuaSnapshotError) outcomes.refused++;
        else expect(error).toBeInstanceOf(neap.LuaLimitError);
      }
    }
    expect(Math.min(outcomes.refused, outcomes.restored)).toBeGreaterThan(30);
  });
});
