/** Floats as text in Lua 5.5, where what is printed reads back as the same float. */

import { EXACT_DIGITS, formatFloat, markedAsFloat } from "../../../src/value/float-format.ts";

export function exactFloatToString(value: number): string {
  const short = formatFloat(value, "g", EXACT_DIGITS.first);
  return markedAsFloat(
    Number(short) === value ? short : formatFloat(value, "g", EXACT_DIGITS.always),
  );
}
