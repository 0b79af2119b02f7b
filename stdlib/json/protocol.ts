/** What JSON's loops and their TypeScript share, beyond `codec/protocol.ts`. */

import { Stop } from "../codec/protocol.ts";

export const MAX_DEPTH = 1000;

export const JsonError = {
  tooDeep: Stop.firstError,

  // The encoder's.
  cycle: Stop.firstError + 1,
  badKey: Stop.firstError + 2,
  badText: Stop.firstError + 3,
  badName: Stop.firstError + 4,
  badNumber: Stop.firstError + 5,
  tooSparse: Stop.firstError + 6,

  // The decoder's. The offset is that of the byte at fault.
  noValue: Stop.firstError + 7,
  noKey: Stop.firstError + 8,
  noColon: Stop.firstError + 9,
  noComma: Stop.firstError + 10,
  noEnd: Stop.firstError + 11,
  noDigit: Stop.firstError + 12,
  noQuote: Stop.firstError + 13,
  hugeNumber: Stop.firstError + 14,
  badEscape: Stop.firstError + 15,
} as const;

/** The letters that may follow a backslash, but for `u`, and what each stands for. */
export const ESCAPES = {
  '"': '"',
  "\\": "\\",
  "/": "/",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
};
