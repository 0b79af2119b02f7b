/** Names for characters that word processors and web pages slip into code. */

import { decodeUtf8, encodeUtf8, type ByteString } from "./bytes.ts";

const NAMES: Record<number, string | undefined> = {
  0x00a0: "no-break space",
  0x00ab: "left angle quote",
  0x00ad: "soft hyphen",
  0x00b4: "acute accent",
  0x00bb: "right angle quote",
  0x00d7: "multiplication sign",
  0x00f7: "division sign",
  0x037e: "Greek question mark",
  0x2002: "en space",
  0x2003: "em space",
  0x2009: "thin space",
  0x200b: "zero-width space",
  0x200c: "zero-width non-joiner",
  0x200d: "zero-width joiner",
  0x200e: "left-to-right mark",
  0x200f: "right-to-left mark",
  0x2013: "en dash",
  0x2014: "em dash",
  0x2018: "left single curly quote",
  0x2019: "right single curly quote",
  0x201c: "left double curly quote",
  0x201d: "right double curly quote",
  0x201e: "low double curly quote",
  0x2026: "ellipsis",
  0x2028: "line separator",
  0x2029: "paragraph separator",
  0x202f: "narrow no-break space",
  0x2060: "word joiner",
  0x2212: "minus sign",
  0x2260: "not-equal sign",
  0x2264: "less-or-equal sign",
  0x2265: "greater-or-equal sign",
  0x3000: "ideographic space",
  0xfeff: "byte order mark",
};

/** The usual culprits as single bytes, in a file that was saved as Windows-1252. */
const WINDOWS_1252: Record<number, number | undefined> = {
  0x85: 0x2026,
  0x91: 0x2018,
  0x92: 0x2019,
  0x93: 0x201c,
  0x94: 0x201d,
  0x96: 0x2013,
  0x97: 0x2014,
  0xa0: 0x00a0,
};

const REPLACEMENT = 0xfffd;
const LONGEST_SEQUENCE = 4;

/** Names the non-ASCII character at an offset, if the bytes there make one. */
export function describeCharacter(source: ByteString, offset: number): ByteString | undefined {
  const decoded = decodeUtf8(source.slice(offset, offset + LONGEST_SEQUENCE)).codePointAt(0);
  const codePoint = decoded === REPLACEMENT ? WINDOWS_1252[source.charCodeAt(offset)] : decoded;
  if (codePoint === undefined || codePoint < 0x80) return undefined;
  const number = `U+${codePoint.toString(16).toUpperCase().padStart(4, "0")}`;
  const name = NAMES[codePoint];
  if (name) return `${name}, ${number}`;
  const character = String.fromCodePoint(codePoint);
  if (!/[\p{L}\p{N}\p{P}\p{S}]/u.test(character)) return `character ${number}`;
  return `character '${encodeUtf8(character)}', ${number}`;
}
