/**
 * A concatenation of three or more values that needs metamethods. The instruction calls this as it would call
 * a metamethod, and it becomes the errand that `slow-paths.ts` would run, so the driver can finish it.
 */

import { OPCODE_NAMES } from "../../lang/opcodes.ts";
import { Anchor, Site } from "../heap/stack.ts";
import { EMPTY_STRING, state } from "../heap/statics.ts";
import { Kind, WORD } from "../value/layout.ts";
import { addressOf, isKind, reference } from "../value/word.ts";
import {
  answer,
  define,
  hold,
  I32,
  i64At,
  increase,
  loop,
  select,
  u16At,
  variable,
  when,
} from "../wasm/index.ts";
import { Caller } from "./call-back.ts";
import { formatFor } from "./format.ts";
import { notePlace, writeLink } from "./interpreter/core.ts";
import { anchoredFrame } from "./machine.ts";
import { host, Obstacle } from "./protocol.ts";
import { isText, join } from "./strings/join.ts";
import { eventNumber, handlerOfEither, mayHandle, typeMetatable } from "./tables/metatables.ts";
import { storeWord } from "./values/numbers.ts";

export const concatenate = define("concatenate", [I32, I32, I32], I32, (frame, _, budget) => {
  const format = formatFor(OPCODE_NAMES.indexOf("concat"), false);
  const pc = hold(Anchor.at(frame.sub(WORD)).pc);
  const below = hold(anchoredFrame(frame.sub(WORD)));
  const first = hold(below.add(u16At(pc, format.slot)));
  // The operands from this one on have been joined, or are being joined, into its slot.
  const progress = variable(u16At(pc, format.count).sub(1));
  const joined = first.add(progress.mul(WORD));
  const adopt = (thread: I32): void => host.adoptConcatenation(thread, frame, progress);
  const caller = new Caller(frame, 1, budget, adopt, true);
  writeLink(frame, Site.driver, state.hiddenClosure);

  loop((done) => {
    done.jumpUnless(progress);
    const [left, right] = [hold(i64At(joined.sub(WORD))), hold(i64At(joined))];
    const giveUpIf = (condition: I32): void =>
      when(condition, () => (state.obstacle.set(Obstacle.none), caller.leaveValue(right)));
    when(
      isText(left).and(isText(right)),
      () => {
        notePlace(below, pc);
        const text = hold(join(joined.sub(WORD), joined.add(WORD), EMPTY_STRING));
        giveUpIf(text.not());
        increase(progress, -1);
        i64At(joined).set(reference(Kind.string, text));
      },
      () => {
        const mayStringsHandle = mayHandle(typeMetatable(Kind.string), "concat");
        const asked = select(isKind(left, Kind.string).and(mayStringsHandle.not()), right, left);
        const handler = hold(handlerOfEither(asked, right, eventNumber("concat")));
        giveUpIf(isKind(handler, Kind.function).not().or(caller.isCramped));
        increase(progress, -1);
        caller.call(addressOf(handler), [left, right]);
        storeWord(joined, i64At(caller.callee));
      },
    );
  });
  storeWord(frame, i64At(first));
  answer(frame.add(WORD));
});
