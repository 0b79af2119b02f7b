/** What the string library keeps at fixed addresses. Other libraries read numerals and build text here too. */

import { STRING_STATICS, STRING_WEAK_CACHES } from "../statics.ts";

const TEXT = STRING_STATICS.variables({
  /** The numeral that was read last. */
  integer: "i64",
  float: "f64",
  /** The running operation's work, in bytes, and the fuel that it has taken so far. */
  unpaid: "i32",
  paidSteps: "i32",
  /** What a Problem is about, and the offset of the directive that `string.format` has come to. */
  detail: "i32",
  directive: "i32",
  /** The text being put together, the end of its room, and a guess at its length. */
  start: "i32",
  end: "i32",
  limit: "i32",
  expected: "i32",
});
export const TextIndex = TEXT.index;
export const text = /* @__PURE__ */ TEXT.view();
/** The closure that `gmatch` copies. See `keepForKernel`. */
export const MATCH_ITERATOR_MODEL = STRING_STATICS.reserve(4);

export const TEXT_AREA_SIZE = 4096;
export const TEXT_AREA = STRING_STATICS.reserve(TEXT_AREA_SIZE);
export const MAX_CAPTURES = 32;
/** Two addresses for the last match, and two for each of its captures. */
export const CAPTURE_BOUNDS = STRING_STATICS.reserve(8 * (MAX_CAPTURES + 1));
/** How many repetitions of a pattern may be undecided at once. */
export const MAX_CHOICES = 200;
export const CHOICES = STRING_STATICS.reserve(12 * MAX_CHOICES);
export const PROGRAMS_SIZE = 2048;
/** Recently compiled patterns. */
export const PROGRAMS = STRING_WEAK_CACHES.reserve(PROGRAMS_SIZE);
