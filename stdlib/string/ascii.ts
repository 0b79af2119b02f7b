/** The bytes that mean something in formats. */
export const enum Ascii {
  Nul = 0x00,
  Newline = 0x0a,
  Space = 0x20,
  Quote = 0x22,
  Hash = 0x23,
  Percent = 0x25,
  Plus = 0x2b,
  Minus = 0x2d,
  Dot = 0x2e,
  Zero = 0x30,
  Nine = 0x39,
  Backslash = 0x5c,
  Delete = 0x7f,
}

export function isDigit(byte: number): boolean {
  return byte >= Ascii.Zero && byte <= Ascii.Nine;
}
