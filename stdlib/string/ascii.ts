/** The bytes that mean something in patterns and formats. */
export const enum Ascii {
  Nul = 0x00,
  Newline = 0x0a,
  Space = 0x20,
  Quote = 0x22,
  Hash = 0x23,
  Dollar = 0x24,
  Percent = 0x25,
  OpenParenthesis = 0x28,
  CloseParenthesis = 0x29,
  Star = 0x2a,
  Plus = 0x2b,
  Minus = 0x2d,
  Dot = 0x2e,
  Zero = 0x30,
  Nine = 0x39,
  Question = 0x3f,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
  Caret = 0x5e,
  LowerB = 0x62,
  LowerF = 0x66,
  Delete = 0x7f,
}

export function isDigit(byte: number): boolean {
  return byte >= Ascii.Zero && byte <= Ascii.Nine;
}
