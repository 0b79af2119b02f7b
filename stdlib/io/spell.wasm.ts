/** Joins the arguments of `print` or `write` into one text, so that the runtime has a single piece to copy. */

import { declineIf } from "../../src/kernel/intrinsic.ts";
import { code, writeNumber } from "../../src/kernel/strings/decimals.ts";
import { version } from "../../src/kernel/version.ts";
import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import { mayHandle, typeMetatable } from "../../src/kernel/tables/metatables.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, isNumber } from "../../src/value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  i32,
  I32,
  i64At,
  increase,
  u16At,
  u8At,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { TEXT_AREA, TEXT_AREA_SIZE } from "../string/statics.ts";

/** Leaves room for a number, or for the rest of a vector, and for a separator. */
const LIMIT = TEXT_AREA + TEXT_AREA_SIZE - 3 * VECTOR;
const POINT_ZERO = code(".") | (code("0") << 8);

/**
 * Writes the slots from `start` to `end` in the text area, and answers the end of the text. It declines
 * unless they are strings and numbers, and short enough. It takes no fuel.
 */
export const spellValues = define("spellValues", [I32, I32, I32], I32, (start, end, isPrint) => {
  const at = variable(i32(TEXT_AREA));
  when(isPrint, () => {
    const mayConvert = (kind: Kind): I32 => mayHandle(typeMetatable(kind), "tostring");
    declineIf(mayConvert(Kind.string).or(mayConvert(Kind.float)).or(start.eq(end)));
  });
  forRange(start, end, WORD, (slot) => {
    const word = hold(i64At(slot));
    when(
      isKind(word, Kind.string),
      () => {
        const [bytes, length] = [hold(bytesOf(addressOf(word))), hold(lengthOf(addressOf(word)))];
        declineIf(length.gt(i32(LIMIT).sub(at)));
        forRange(0, length, VECTOR, (done) => vectorAt(bytes.add(done)).storeAt(at.add(done)));
        increase(at, length);
      },
      () => {
        declineIf(isNumber(word).not().or(at.gt(LIMIT)));
        const length = hold(writeNumber(word, at));
        increase(at, length);
        if (version().printsExactFloats) return;
        // Unlike `print`, `write` does not mark a whole float.
        const isMarked = length.gt(2).and(u16At(at.sub(2)).eq(POINT_ZERO));
        when(isMarked.and(isPrint.not()), () => increase(at, -2));
      },
    );
    u8At(at).set(code("\t"));
    increase(at, isPrint);
  });
  when(isPrint, () => u8At(at.sub(1)).set(code("\n")));
  answer(at);
});
