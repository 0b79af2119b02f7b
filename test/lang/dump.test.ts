import fc from "fast-check";
import { expect, test } from "vitest";
import { dump, DumpError, undump } from "../../lang/dump.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { compiled, dumpAt, repeat } from "./helpers.ts";
import { verify } from "./verify.ts";

const SOURCE = `local secret, a, b = "not in the dump"
local S <const> = "\\0\\n\\"\\255"
local M <const> = 1 << 63
local F <const> = -1e999
local N <const> = nil
function a.b
  :c(x, ...)
  local W <const> = 2.0
  return b, S, M, print, function() return F, N, W, a, self, x end
end
function a:d() end`;

/** Where a function's text and its upvalues came from is of no account once it is dumped. */
function essence(prototype: Prototype): object {
  const text = { isMethod: false, textStart: 0, textEnd: 0, textLine: 0, weight: 0 };
  const upvalues = prototype.upvalues.map(({ name }) => name);
  const children = prototype.children.map((child) => ({ ...essence(child), from: child.upvalues }));
  return { ...prototype, ...text, upvalues, children };
}

function dumpOf(path: number[], source = SOURCE, strip = false): string {
  return dumpAt(source, path, "@file.lua", strip);
}

test.each([[[]], [[0]], [[0, 0]], [[1]]])("the function at %j comes back, twice", (path) => {
  const original = path.reduce((parent, index) => parent.children[index], compiled(SOURCE));
  const once = undump(dumpOf(path));
  const twice = undump(dumpAt(once.source, once.path, once.chunkName, false));
  expect(essence(once.prototype)).toEqual(essence(original));
  expect(essence(twice.prototype)).toEqual(essence(original));
  expect(twice).toMatchObject({ chunkName: "@file.lua", stripped: false });
});

test("a function's dump holds nothing else of its file", () => {
  expect(dumpOf([0])).not.toMatch(/secret|not in the dump/);
});

test("dumping a function takes no work for the rest of its file", () => {
  const source = `local function small() return print end ${repeat(2000, (n) => `x = ${n} `)}`;
  let work = 0;
  const request = { source, chunkName: "", prototype: compiled(source).children[0], strip: false };
  expect(dump(request, { tick: (units) => (work += units) }).length).toBeLessThan(120);
  expect(work).toBeLessThan(20);
});

test("more upvalues than one function has locals", () => {
  const locals = (prefix: string): string => repeat(125, (n) => `local ${prefix}${n} `);
  const sum = repeat(125, (n) => `b${n} + a${n} + `);
  const source = `${locals("a")} return function() ${locals("b")} return function() return ${sum} x end end`;
  const original = compiled(source).children[0].children[0];
  expect(essence(undump(dumpOf([0, 0], source)).prototype)).toEqual(essence(original));
});

test("stripping drops the chunk's name", () => {
  const bytes = dumpOf([0], SOURCE, true);
  expect(bytes).not.toContain("file.lua");
  expect(undump(bytes)).toMatchObject({ chunkName: "=?", stripped: true });
});

test.each([false, true])("no comment or layout is in a dump, with strip %s", (strip) => {
  const plain = "local up return function(a) return a - -up .. 'x', 255, 1.5, -1 ^ 2 end";
  const spaced = `local up --[[ outside ]] return function ( a ) --[==[ inside ]==] return a- -up..[[x]],0xFF,15e-1,-1^2 end -- after`;
  for (const path of [[], [0]])
    expect(dumpOf(path, spaced, strip)).toBe(dumpOf(path, plain, strip));
});

test("a stripped dump owes nothing to names or to the lines within a function", () => {
  const first = `local up local K <const> = 3 return function(a, self)
    local print, t = print, { a = a, up }
    function t:m(b) goto done ::done:: return self, b, K end
    for i in up do local _ENV = i; x = t.a end
    return _0
  end`;
  const second = `local v local W <const> = 3 return function(p, q) local r, s =
    print, { a = p, v }
    function s:m(p) goto out ::out:: return self, p, W end for s2 in v

    do local _ENV = s2; x = s.a end return _0
  end`;
  expect(dumpOf([0], second, true)).toBe(dumpOf([0], first, true));
  const original = compiled(first).children[0];
  const { prototype } = undump(dumpOf([0], first, true));
  expect(prototype).toMatchObject({ constants: original.constants, firstLine: 1, lastLine: 6 });
  expect(prototype.children[0]).toMatchObject({ firstLine: 3, upvalues: [], constants: [3n] });
});

test.each([false, true])("constants come back as they were, with strip %s", (strip) => {
  const source = `return 0xffffffffffffffff ^ x, 1e999, 0x.1p4, 1 .. 2, "\\0\\r\\"\\\\\xff", [[\n\na]], x[ [[]] ]`;
  expect(undump(dumpOf([], source, strip)).prototype.constants).toEqual(compiled(source).constants);
});

test("a dump in the first format keeps loading", () => {
  const header = "\x1bLuaT\0\x19\x93\r\n\x1a\n\x04\b\bxV\0\0\0\0\0\0\0\0\0\0\0(w@neap";
  const numbers = "\x01\0\0\0\0\0\0\0\x07\0\0\0\x01\0\0\0";
  const { prototype } = undump(
    `${header}${numbers}\x02\0\0\0=x\x1d\0\0\0return function()return 5 end`,
  );
  expect(prototype).toMatchObject({ firstLine: 7, constants: [5n] });
});

test("every shortened dump is reported as such", () => {
  const bytes = dumpOf([1]);
  for (let length = 1; length < bytes.length; length++) {
    expect(() => undump(bytes.slice(0, length))).toThrow("bad binary format (truncated chunk)");
  }
});

test("a damaged dump gives sound code or a DumpError", () => {
  const bytes = dumpOf([0]);
  const property = fc.property(fc.nat(bytes.length - 1), fc.nat(255), (at, byte) => {
    // The upper bytes of the line would only make for a slow run of blank lines.
    fc.pre(at !== 45 && at !== 46);
    try {
      verify(
        undump(bytes.slice(0, at) + String.fromCharCode(byte) + bytes.slice(at + 1)).prototype,
      );
    } catch (error) {
      if (!(error instanceof DumpError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
