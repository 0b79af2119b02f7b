import { expect, test } from "vitest";
import { encodeUtf8, toBytes } from "../../lang/bytes.ts";
import { decodeScript } from "../../lang/source.ts";

test.each([
  ["x = '\xe9\x80'\r\n", "x = '\xe9\x80'\r\n"],
  ["\xef\xbb\xbfx = 1", "x = 1"],
  ["\xef\xbb\xbf#!/usr/bin/env neap\nx = 1", "\nx = 1"],
  ["#!neap\r\nx = 1", "\r\nx = 1"],
  ["#!neap\rx = 1", "\rx = 1"],
  ["#!neap", ""],
  ["#!neap\n\x1bLua\r\n", "\x1bLua\r\n"],
  ["", ""],
])("%j", (saved, source) => expect(decodeScript(toBytes(saved))).toBe(source));

test("UTF-16 of either order becomes UTF-8", () => {
  const text = "print('é€😀')";
  const bytes = Buffer.from(`\ufeff${text}`, "utf16le");
  expect(decodeScript(bytes)).toBe(encodeUtf8(text));
  expect(decodeScript(bytes.swap16())).toBe(encodeUtf8(text));
});
