/**
 * The cases that the interpreter seldom needs, in a function of their own. V8 optimises a smaller
 * loop sooner, and gives a function above a certain size a register allocator that halves its speed.
 */

import { state } from "../../heap/statics.ts";
import { I32, Label, answer, declare, define, i32, switchOn } from "../../wasm/index.ts";
import { Header, opcodeFormats } from "../format.ts";
import type { Core } from "./core.ts";
import { Handler, hasRareCases, openBoxing, writeBoxing } from "./handler.ts";

/** Added to the frame of a metamethod that is ready to start, with arguments up to `state.top`. */
export const HANDLER_STAGED = 1;

/** Answers the next instruction, or a metamethod's frame, or 0 if no case applies. */
export const runRareCase = define("runRareCase", [I32, I32], I32, (frame, pc) => {
  const top = declare(I32);
  const [never, fault, enter, dispatch] = [new Label(), new Label(), new Label(), new Label()];
  const unused = {
    stopFrame: i32(0),
    returnTo: top,
    returned: never,
    hotLoop: never,
    safepoint: never,
  };
  const core: Core = { ...unused, ...openBoxing(), frame, pc, top, dispatch, enter, fault };
  const writers = opcodeFormats().map(
    (format) => () =>
      hasRareCases(format) ? new Handler(core, format).write(true, fault) : fault.jump(),
  );
  switchOn(Header.at(pc).handler, writers);
  writeBoxing(core);
  dispatch.close();
  answer(pc);
  enter.close();
  state.top.set(top);
  answer(frame.or(HANDLER_STAGED));
  fault.close();
  answer(i32(0));
  if (never.used) throw new Error("a rare case may not return, call or loop");
  never.close();
});
