/** The fast path of `write`, for the file whose buffer has lent the kernel some room. */

import { state } from "../../src/heap/statics.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { version } from "../../src/kernel/version.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { reference } from "../../src/value/word.ts";
import { answer, hold, i64At, increase, type I32 } from "../../src/wasm/index.ts";
import { copyBytes } from "../../src/kernel/strings/strings.ts";
import { spellValues } from "./spell.wasm.ts";
import { DECLINED, declineIf, generalPath, type Intrinsics } from "../../src/kernel/intrinsic.ts";
import { TEXT_AREA } from "../string/statics.ts";
import { Outlet, OUTLET } from "./statics.ts";

const outlet = Outlet.at(OUTLET);

function writeFrom(start: I32, frame: I32, top: I32): void {
  const end = hold(spellValues(start, top, 0));
  const length = hold(end.sub(TEXT_AREA));
  const steps = hold(
    top
      .sub(start)
      .shr(3)
      .add(length.shr(Math.log2(PerStep.textBytes))),
  );
  declineIf(end.eq(DECLINED).or(length.gt(outlet.limit.sub(outlet.end))));
  declineIf(steps.gt(state.fuel));
  state.fuel.set(state.fuel.sub(steps));
  copyBytes(outlet.end, TEXT_AREA, length);
  increase(outlet.end, length);
  const handle = reference(Kind.userdata, outlet.handle);
  i64At(frame).set(version().writeReturnsTrue ? reference(Kind.true, 0) : handle);
  answer(frame.add(WORD));
}

export const IO_INTRINSICS: Intrinsics = {
  "io.write": {
    general: generalPath("writeToDefault", (frame, top) => {
      declineIf(outlet.isDefault.not());
      writeFrom(frame.add(WORD), frame, top);
    }),
  },
  "file.write": {
    general: generalPath("writeToFile", (frame, top) => {
      const start = frame.add(2 * WORD);
      const isOtherFile = i64At(frame, WORD).ne(reference(Kind.userdata, outlet.handle));
      declineIf(top.lt(start).or(isOtherFile));
      writeFrom(start, frame, top);
    }),
  },
};

export const IO_EXPORTS = { spellValues };
