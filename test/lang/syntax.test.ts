import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { encodeUtf8 } from "../../lang/bytes.ts";
import { CompileError } from "../../lang/compile-error.ts";
import { compiled, failure, hasLua } from "./helpers.ts";

describe("string literals", () => {
  test.each([
    [String.raw`"\a\b\f\n\r\t\v\\\"\'"`, "\x07\b\f\n\r\t\v\\\"'"],
    [String.raw`'\0\65\0659\x41\xfF'`, "\0AA9A\xff"],
    [
      String.raw`"\u{41}\u{e9}\u{20AC}\u{7FFFFFFF}"`,
      "A\xc3\xa9\xe2\x82\xac\xfd\xbf\xbf\xbf\xbf\xbf",
    ],
    ["'a\\z \r\n\t b\\\r\nc'", "ab\nc"],
    ["'\xe9\"'", '\xe9"'],
    ["[[\r\na\r\nb\n\rc\rd\n\n]]", "a\nb\nc\nd\n\n"],
    ["[==[]]]=]]===]]==]", "]]]=]]===]"],
    [`'${"\\n".repeat(5000)}'`, "\n".repeat(5000)],
  ])("case %#", (literal, value) => {
    expect(compiled(`return ${literal}`).constants).toEqual([value]);
  });
});

test.each(["\n", "\r", "\r\n", "\n\r"])("%j ends one line", (end) => {
  const source = ["-- one", "x = [[", "]] --[=[", "]=] y = '\\", "'", "  @"].join(end);
  expect(failure(source)).toMatchObject({ line: 6, column: 3 });
});

describe("errors are in Lua's words", () => {
  test.each([
    ["x = = 1", 1, "unexpected symbol near '='"],
    ["end", 1, "<eof> expected near 'end'"],
    ["return 1 x", 1, "<eof> expected near 'x'"],
    ["x y", 1, "syntax error near 'y'"],
    ["f() = 1", 1, "syntax error near '='"],
    ["(a) = 1", 1, "syntax error near '='"],
    ["(f())", 1, "syntax error near <eof>"],
    ["a, b c", 1, "'=' expected near 'c'"],
    ["function f()\n", 2, "'end' expected (to close 'function' at line 1) near <eof>"],
    ["while x\ndo\nuntil", 3, "'end' expected (to close 'while' at line 1) near 'until'"],
    ["repeat end", 1, "'until' expected near 'end'"],
    ["t = {1\n2}", 2, "'}' expected (to close '{' at line 1) near '2'"],
    ["f(a = 1)", 1, "')' expected near '='"],
    ["function f(a\nb) end", 2, "')' expected near 'b'"],
    ["function f(a,) end", 1, "<name> or '...' expected near ')'"],
    ["if x do", 1, "'then' expected near 'do'"],
    ["for x do", 1, "'=' or 'in' expected near 'do'"],
    ["for i = 1 do", 1, "',' expected near 'do'"],
    ["local 'a\\65'", 1, "<name> expected near ''aA''"],
    ["x:y", 1, "function arguments expected near <eof>"],
    ["x = 1e+", 1, "malformed number near '1e+'"],
    ["x = 'a\nb'", 1, "unfinished string near ''a'"],
    ["x = '\\q'", 1, "invalid escape sequence near ''\\q'"],
    ["x = '\\256'", 1, "decimal escape too large near ''\\256''"],
    ["x = [=a", 1, "invalid long string delimiter near '[='"],
    ["--[[\n", 2, "unfinished long comment (starting at line 1) near <eof>"],
    ["x = = 'a", 1, "unexpected symbol near '='"],
    ["\xff", 1, "unexpected symbol near '<\\255>'"],
    ["function f() return ... end", 1, "cannot use '...' outside a vararg function near '...'"],
    ["local x <const> = 1; x = 2 )", 1, "attempt to assign to const variable 'x'"],
    ["local x <close> = y; function x() end", 1, "attempt to assign to const variable 'x'"],
    ["local x <big>", 1, "unknown attribute 'big'"],
    ["local a <close>, b <close>", 1, "multiple to-be-closed variables in local list"],
    ["break\n", 2, "break outside loop at line 1"],
    ["goto a; do ::a:: end", 1, "no visible label 'a' for <goto> at line 1"],
    ["::a:: f()\n::a::", 2, "label 'a' already defined on line 1"],
    ["goto a; local x; ::a:: f()", 1, "<goto a> at line 1 jumps into the scope of local 'x'"],
  ])("%j", (source, line, reason) => expect(failure(source)).toMatchObject({ line, reason }));
});

test.each([
  ["print(“hi”)", "near '<\\226>' (left double curly quote, U+201C)"],
  ["x\u00a0= 1", "near '<\\194>' (no-break space, U+00A0)"],
  ["local é", "near '<\\195>' (character 'é', U+00E9)"],
])("a stray character is named in %j", (source, ending) => {
  expect(failure(encodeUtf8(source)).message).toContain(ending);
});

test("a Windows-1252 quote is named too", () => {
  expect(failure("print(\x93hi\x94)").reason).toContain("left double curly quote");
});

test("only source that stops short is at its end", () => {
  const atEnd = ["if x then", "x = [[", "f(1,", "x = )", "goto a"].map((s) => failure(s).atEnd);
  expect(atEnd).toEqual([true, true, true, false, false]);
});

const SAMPLE = `local t <const> , u = { 1 , x = 2 ; [ 3 ] = ... } , - 2 ^ 3 .. 's'
  function t . a : b ( p , ... ) return p and not u or # t , f { } 's' end
  for i = 1 , 2 do if i < 2 then goto on elseif u then break else u = ( i ) end :: on :: end
  for k , v in t : b ( ) do local c <close> = v ; t [ k ] , u = function ( ) return c end end
  while u ~= 1 do repeat local function g ( ) end until g ( ) end`.split(" ");

test.skipIf(!hasLua)("damaged source gets lua5.4's verdict (skipped without lua5.4)", () => {
  const edit = fc.tuple(fc.nat(SAMPLE.length), fc.nat(2), fc.constantFrom("", ...SAMPLE));
  const sources = fc.sample(edit, { seed: 1, numRuns: 1500 }).map(([at, removed, added]) => {
    return SAMPLE.toSpliced(at, removed, added).join(" ");
  });
  const script = `for s in io.read("a"):gmatch("[^\\0]+") do print(select(2, load(s, "=")) or "") end`;
  const input = sources.join("\0");
  const expected = execFileSync("lua5.4", ["-e", script], { input, encoding: "latin1" });
  const verdicts = sources.map((source) => {
    try {
      compiled(source);
      return "";
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      return `:${error.line}: ${error.reason}`;
    }
  });
  // Releases of 5.4 word these two differently.
  const settled = (text: string): string => text.replace(/(break outside|<name>).*/g, "$1");
  expect(settled(`${verdicts.join("\n")}\n`)).toBe(settled(expected));
});
