import { expect, test } from "vitest";
import { encodeUtf8 } from "../../lang/bytes.ts";
import type { CompileError } from "../../lang/compile-error.ts";
import { compile } from "../../lang/compile.ts";
import { sourceExcerpt } from "../../src/cli/source-excerpt.ts";

function excerptOf(text: string): string[] {
  const source = encodeUtf8(text);
  try {
    compile(source);
  } catch (error) {
    return sourceExcerpt(source, error as CompileError).split("\n");
  }
  throw new Error("it compiled");
}

test.for([
  ["tabs", "\tx =\t= 1", "   1 |     x =    = 1", 11],
  ["accents", "x = 'ée\u0301' )", "   1 | x = 'ée\u0301' )", 9],
  ["wide characters", "x = '日本🙂' )", "   1 | x = '日本🙂' )", 13],
  ["control characters", "x = '\x1b[2J' )", "   1 | x = '\ufffd[2J' )", 11],
  ["every kind of line end", "\r\n\r\r\nx = )\r\ny = 1", "   4 | x = )", 4],
  ["the end of the file", "if x then\n  f()\n\n", "   2 |   f()", 5],
] as const)("places the caret with %s", ([, source, line, column]) => {
  expect(excerptOf(source)).toEqual([line, `     | ${" ".repeat(column)}^`]);
});

test("shows only the part of a long line that is around the error", () => {
  const filler = "x = 'é' ".repeat(10_000);
  const [line, caret] = excerptOf(`${filler}) ${filler}`);
  expect(line).toMatch(/^ {3}1 \| \.\.\.[^\ufffd]{100}\.\.\.$/);
  expect(line[caret.indexOf("^")]).toBe(")");
});
