/** The kernel cannot build an error message. It reuses the one that the driver last built for the same instruction. */

import { KnownFault, knownFaultFor, state } from "../../heap/statics.ts";
import { Kind } from "../../value/layout.ts";
import { isNil, isNumber, kindOf } from "../../value/word.ts";
import { answer, define, hold, I32, i32, i64At, select, when } from "../../wasm/index.ts";
import { mayHandle, metatableOf } from "../tables/metatables.ts";

/** The types of the values in two slots, packed into a key. It is 0 if either may have a `__name`, which a message would show. */
export const typesAt = define("typesAt", [I32, I32], I32, (left, right) => {
  const [first, second] = [left, right].map((slot) => {
    const value = hold(i64At(slot));
    when(mayHandle(metatableOf(value), "name"), () => answer(i32(0)));
    return select(isNumber(value), i32(Kind.float), kindOf(value)).add(1);
  });
  answer(first.shl(8).or(second));
});

/** The entry for the instruction that has just faulted, if it did so in the same way as before; or 0. */
export const knownFault = define("knownFault", [], I32, () => {
  const known = KnownFault.at(hold(knownFaultFor(state.pc)));
  when(known.pc.ne(state.pc).or(known.obstacle.ne(state.obstacle)), () => answer(i32(0)));
  when(known.obstacle, () => answer(select(isNil(state.receiver), known.address, i32(0))));
  const types = typesAt(state.frame.add(known.left), state.frame.add(known.right));
  answer(select(types.eq(known.types), known.address, i32(0)));
});
