/** The line of a syntax error, with a caret under the place. */

import { decodeUtf8, type ByteString } from "../../lang/bytes.ts";
import type { CompileError } from "../../lang/compile-error.ts";

/** How many characters of a long line are shown before the caret, and from it on. */
const [BEFORE, AFTER] = [60, 40];
const MAX_CHARACTER_BYTES = 4;
const TAB = "    ";
const CUT = "...";

/** Built on demand, because V8 is slow to check Unicode classes when it loads a literal. */
const unicode = (pattern: string): RegExp => new RegExp(pattern, "gu");

/** The columns that text takes on a terminal. */
function widthOf(text: string): number {
  const wide = unicode(
    "[\\u1100-\\u115f\\u2e80-\\ua4cf\\uac00-\\ud7a3\\uf900-\\ufaff\\ufe30-\\ufe6f\\uff01-\\uff60" +
      "\\uffe0-\\uffe6\\u{20000}-\\u{3fffd}\\p{Emoji_Presentation}]",
  );
  return [...text.replace(unicode("[\\p{Mn}\\p{Me}]"), "").replace(wide, "  ")].length;
}

/** Control and invisible characters get a mark, which also keeps them from the terminal. */
function visibleCharacters(bytes: ByteString): string[] {
  const text = decodeUtf8(bytes).replaceAll("\t", TAB);
  return [...text.replace(unicode("[\\p{Cc}\\p{Cf}]"), "\ufffd")];
}

/** An error at the end of the source is shown after the last text, not on a blank line. */
function locate(source: ByteString, error: CompileError): [number, ByteString, ByteString] {
  const lines = source.split(/\r\n?|\n\r?/, error.line);
  const last = lines[lines.length - 1];
  if (!error.atEnd) {
    return [error.line, last.slice(0, error.column - 1), last.slice(error.column - 1)];
  }
  const index = lines.findLastIndex((line) => /[^ \t]/.test(line));
  return [index + 1, lines[index] ?? "", ""];
}

/** Two lines of text. */
export function sourceExcerpt(source: ByteString, error: CompileError): string {
  const [line, head, tail] = locate(source, error);
  const before = visibleCharacters(head.slice(-(BEFORE + 1) * MAX_CHARACTER_BYTES));
  const after = visibleCharacters(tail.slice(0, (BEFORE + AFTER + 1) * MAX_CHARACTER_BYTES));
  const room = AFTER + Math.max(0, BEFORE - before.length);
  const left = (before.length > BEFORE ? CUT : "") + before.slice(-BEFORE).join("");
  const right = after.slice(0, room).join("") + (after.length > room ? CUT : "");
  const number = `${line}`.padStart(4);
  return `${number} | ${left}${right}\n${" ".repeat(number.length)} | ${" ".repeat(widthOf(left))}^`;
}
