/**
 * Bytes as printable ASCII, for the kernel that is inside a bundle. A common byte is one character
 * and any other two, so equal runs of bytes are equal text. That gzips a quarter smaller than base64.
 */

export interface Spelling {
  readonly text: string;
  /** The byte for each code. A code is a character, or `PAGE` times a prefix's number plus one. */
  readonly byteOfCode: readonly number[];
  readonly length: number;
}

/** The prefixes are the two characters after this: a space and "!". */
const BEFORE_PREFIXES = 31;
const LAST_PREFIX = 33;
const PAGE = 128;
/** These need an escape in some string literal, or in HTML. */
const UNSAFE = "\"'`\\$<";

export function spell(bytes: Uint8Array): Spelling {
  const letters = Array.from({ length: PAGE - 1 }, (_, code) => String.fromCharCode(code))
    .slice(LAST_PREFIX + 1)
    .filter((letter) => !UNSAFE.includes(letter));
  const words = ["", " ", "!"].flatMap((prefix, page) =>
    letters.map((letter) => ({ text: prefix + letter, code: page * PAGE + letter.charCodeAt(0) })),
  );
  const counts = new Array<number>(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const commonestFirst = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);

  const byteOfCode = new Array<number>(3 * PAGE).fill(0);
  const textOfByte: string[] = [];
  commonestFirst.forEach((byte, rank) => {
    byteOfCode[words[rank].code] = byte;
    textOfByte[byte] = words[rank].text;
  });
  const text = Array.from(bytes, (byte) => textOfByte[byte]).join("");
  return { text, byteOfCode, length: bytes.length };
}

export function readSpelling({ text, byteOfCode, length }: Spelling): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  for (let from = 0, to = 0; to < length; to++) {
    let code = text.charCodeAt(from++);
    if (code <= LAST_PREFIX) code = (code - BEFORE_PREFIXES) * PAGE + text.charCodeAt(from++);
    bytes[to] = byteOfCode[code];
  }
  return bytes;
}
