/** Script files as people save them, to source as the compiler takes it. */

import { encodeUtf8, fromBytes, type ByteString } from "./bytes.ts";

const UTF8_MARK = "\xef\xbb\xbf";
const DUMP_MARK = "\x1b";

/** Drops a byte order mark, turns UTF-16 into UTF-8 and skips a `#` first line. */
export function decodeScript(bytes: Uint8Array): ByteString {
  const text = toUtf8(bytes);
  if (!text.startsWith("#")) return text;
  const lineEnd = /\r\n?|\n/.exec(text);
  if (!lineEnd) return "";
  const nextLine = lineEnd.index + lineEnd[0].length;
  // Source keeps the line end, and so its line numbers. A dump must start with its signature.
  return text.slice(text[nextLine] === DUMP_MARK ? nextLine : lineEnd.index);
}

function toUtf8(bytes: Uint8Array): ByteString {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return fromUtf16(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) {
    // Not every build of Node decodes big-endian text itself.
    return fromUtf16(bytes.map((byte, at) => bytes[at ^ 1] ?? byte));
  }
  const text = fromBytes(bytes);
  return text.startsWith(UTF8_MARK) ? text.slice(UTF8_MARK.length) : text;
}

function fromUtf16(littleEndian: Uint8Array): ByteString {
  return encodeUtf8(new TextDecoder("utf-16le").decode(littleEndian));
}
