/** The interpreter's registers, and the pieces of its loop that handlers jump to. */

import { Link } from "../../heap/stack.ts";
import { state } from "../../heap/statics.ts";
import {
  answer,
  i32,
  type I32,
  I64,
  type Int32,
  type Label,
  type Place,
} from "../../wasm/index.ts";
import { UNWINDING } from "../protocol.ts";

export interface Core {
  readonly frame: Place<I32>;
  readonly pc: Place<I32>;
  /** The frame whose return ends this call of the interpreter, or 0 if the driver made it. */
  readonly stopFrame: I32;
  /** `top` and `returnTo` are arguments of the labels `enter` and `returned`, and mean nothing elsewhere. */
  readonly top: Place<I32>;
  readonly returnTo: Place<I32>;

  /** Carries a number to `boxing`. */
  readonly bits: Place<I64>;
  /** Finish the instruction at `pc`, whose result is `bits` and does not fit in a word. */
  readonly boxing: Readonly<Record<"integer" | "float", Label>>;
  /** These two go with `top` to `replacing` and `returning`, which move the slots from `source` up to it. */
  readonly source: Place<I32>;
  readonly target: Place<I32>;
  /** Moves arguments to above the link at `frame`, and enters. */
  readonly replacing: Label;
  /** Moves results to `target`, and goes on to `returned`. */
  readonly returning: Label;
  /** Runs the instruction at `pc`. */
  readonly dispatch: Label;
  /** Starts the function whose link is at `frame`, with arguments up to `top`. */
  readonly enter: Label;
  /** The same, for a caller that has put the function's routine in `callee`. */
  readonly enterCallee: Label;
  readonly callee: Place<I32>;
  /** Goes back to `returnTo`, with results from `frame` up to `top`. */
  readonly returned: Label;
  /** The loop instruction at `pc` has run out of heat, on its way back. */
  readonly hotLoop: Label;
  /** Hands the running function to its compiled code, at `pc`. */
  readonly handOver: Label;
  readonly fault: Label;
  readonly safepoint: Label;
}

export function noteStop(frame: I32, pc: Int32, signal: Int32): void {
  state.frame.set(frame);
  state.pc.set(pc);
  state.signal.set(signal);
}

export function stop(frame: I32, pc: Int32, signal: Int32): void {
  noteStop(frame, pc, signal);
  answer(i32(UNWINDING));
}

export function writeLink(frame: I32, returnTo: Int32, closure: I32): void {
  Link.at(frame).returnTo.set(returnTo);
  Link.at(frame).closure.set(closure);
}

/** Records the position before long work, for the traceback if a limit ends the run during it. */
export function notePlace(frame: I32, pc: Int32): void {
  state.savedFrame.set(frame);
  state.savedPc.set(pc);
}
