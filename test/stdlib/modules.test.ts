/** What the scripts in test/scripts/modules cannot check: limits, statistics, and agreement with JavaScript. */

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readExpected } from "../../bench/expected.ts";
import { PROGRAMS } from "../../bench/programs.ts";
import { neap, outputOf, type Options } from "../support/built.ts";

const PRELUDE = 'local json, array = require "neap.json", require "neap.array"\n';

function inVm<Result>(
  options: Options,
  use: (lua: InstanceType<typeof neap.Lua>) => Result,
): Result {
  const lua = new neap.Lua(options);
  try {
    return use(lua);
  } finally {
    lua.close();
  }
}

/** A seeded source of whole numbers below a limit. */
function randomSource(): (limit: number) => number {
  let seed = 20261;
  return (limit) => (seed = (seed * 16807) % 2147483647) % limit;
}

describe("neap.json", () => {
  /** Each text decoded and encoded again, or false if it is refused with a position. */
  const roundTrips = (texts: string[], options: Options = {}): unknown =>
    inVm(options, (lua) =>
      lua.run(
        `${PRELUDE} local texts = ...
        for i, text in ipairs(texts) do
          local ok, value = pcall(json.decode, text)
          assert(ok or value:find "^invalid JSON at line %d+, column %d+", value)
          texts[i] = ok and json.encode(value)
        end
        return texts`,
        { args: [texts] },
      ),
    );

  test("takes and refuses the damaged texts that JSON.parse does", () => {
    const random = randomSource();
    const sample =
      '{"a":[1,-2.5,true,false,null,{},[]], "b\\n":{"c":"x\\u00e9\\\\y","d":[[1e-1],""]}}';
    const pieces = [...'{}[]",:\\ \n\0-+.01eun', ""];
    const texts = Array.from({ length: 1500 }, () => {
      const at = random(sample.length);
      const rest = random(10) === 0 ? "" : sample.slice(at + random(3));
      return sample.slice(0, at) + pieces[random(pieces.length)] + rest;
    });
    const parse = (text: string | false): unknown => {
      try {
        return text && [JSON.parse(text)];
      } catch {
        return false;
      }
    };
    const results = roundTrips(texts) as (string | false)[];
    expect(results.map(parse)).toEqual(texts.map((text) => parse(text) || false));
  });

  test("writes every float as briefly as JavaScript, and reads it back exactly", () => {
    const random = randomSource();
    const floats = Array.from({ length: 3000 }, () => {
      const value = (random(2 ** 30) / (random(2 ** 30) + 1)) * 10 ** (random(30) - 12);
      return Number(value.toPrecision(1 + random(20)));
    });
    const texts = roundTrips(floats.map((value) => value.toExponential())) as string[];
    expect(texts.map(Number)).toEqual(floats);
    expect(texts.map((text) => text.replace(/\.0$/, "").length)).toEqual(
      floats.map((value) => `${value}`.length),
    );
  });

  test("keeps the order of more different keys than it makes shapes for", () => {
    const members = (at: number): object => ({ a: at, [`k${at}`]: {}, "": [], [`n${at}`]: null });
    const text = JSON.stringify(Array.from({ length: 500 }, (_, at) => members(at)));
    expect(roundTrips([text])).toEqual([text]);
  });

  test("encodes a view of the host's data", () => {
    const data = { list: [1, { name: "a" }], object: {}, array: [] };
    const source = `${PRELUDE} return json.encode(...)`;
    expect(inVm({}, (lua) => lua.run(source, { args: [lua.view(data)] }))).toBe(
      JSON.stringify(data),
    );
  });

  test("gives the event loop turns in a long text", async () => {
    const lua = new neap.Lua();
    lua.run('text = "[" .. ("[1.5],"):rep(400000) .. "0]"');
    const convert = lua.run(
      `${PRELUDE} return function() return json.encode(json.decode(text)) == text end`,
    );
    let turns = 0;
    const timer = setInterval(() => turns++, 1);
    const isSame = await lua.runAsync("return (...)()", { args: [convert] });
    clearInterval(timer);
    lua.close();
    expect([isSame, turns > 1]).toEqual([true, true]);
  });

  test("goes on after a collection in the middle of a text", () => {
    const source = `${PRELUDE} local text = "[" .. ('{"a":"b\\\\n","c":[1,2,3,4,5]},'):rep(4000) .. "0]"
      for _ = 1, 20 do assert(json.encode(json.decode(text)) == text) end
      return true`;
    expect(inVm({ limits: { memory: 2 << 20 } }, (lua) => lua.run(source))).toBe(true);
  });
});

test.for(["nan", "nun"])("%s takes no NaN from an array for a reference", (floats) =>
  inVm({ floats, tier: "compiled" }, (lua) => {
    const shared = lua.array("f64", 3);
    const { buffer, byteOffset } = shared.data;
    new BigUint64Array(buffer, byteOffset).set([
      0xfffa004900001000n,
      0xfff9000000000001n,
      2n ** 64n - 1n,
    ]);
    const source = `local a = ...
      local seen = { a:sum(), a[2.0], table.unpack(a) }
      for i, value in ipairs(a) do seen[#seen + 1] = value end
      for i, value in ipairs(seen) do seen[i] = value ~= value and math.type(value) end
      return seen`;
    expect(lua.run(source, { args: [shared] })).toEqual(Array(8).fill("float"));
  }),
);

describe("limits", () => {
  const SETUP = `${PRELUDE} text, numbers = "[" .. ("1,"):rep(1e5) .. "1]", array.new("f64", 1e5)
    shared = { "text" }
    for _ = 1, 40 do shared = { shared, shared } end`;

  test.for([
    "json.decode(text)",
    "json.encode(shared)",
    'array.new("f64", 1e6)',
    'array.new("f32", numbers)',
    "numbers:fill(1)",
    "numbers:copy(numbers)",
    "numbers:add(numbers)",
    "numbers:scale(2)",
    "numbers:dot(numbers)",
  ])("fuel stops %s", (call) =>
    inVm({}, (lua) => {
      lua.run(SETUP);
      expect(() => lua.run(PRELUDE + call, { limits: { fuel: 2000 } })).toThrow(
        expect.objectContaining({ limit: "fuel" }),
      );
    }),
  );

  test.for([
    'json.decode("[" .. ("[1],"):rep(2e5) .. "1]")',
    "json.encode(shared)",
    'array.new("f64", 1e6)',
  ])("the memory limit refuses %s", (call) =>
    inVm({ limits: { memory: 4 << 20 } }, (lua) => {
      lua.run(SETUP);
      expect(lua.run(`${PRELUDE} return select(2, pcall(function() ${call} end))`)).toBe(
        "not enough memory",
      );
      expect(lua.run(`${PRELUDE} return json.encode(json.decode "[1]")`)).toBe("[1]");
    }),
  );
});

describe.for(PROGRAMS.filter(({ name }) => name === "gauss" || name === "fft"))(
  "$name over arrays",
  ({ name, sizes }) => {
    const source = readFileSync(`bench/arrays/${name}.lua`);

    test("prints what it does over tables", () => {
      expect(outputOf(source, name, {}, [`${sizes.small}`])).toBe(readExpected()[name]?.small);
    });

    test("has under 1% of the heap floats in the nursery that it has boxed", () => {
      const [boxed, nursery] = ["boxed", "nursery"].map((floats) =>
        inVm({ floats, tier: "interpreter", stdout: () => {} }, (lua) => {
          lua.globals.set("arg", [name === "fft" ? 2048 : 40]);
          lua.run(source);
          return lua.stats().floats.heapAllocated;
        }),
      );
      expect(nursery).toBeLessThan(boxed / 100);
    });
  },
);
