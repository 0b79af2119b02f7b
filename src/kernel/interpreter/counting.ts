/**
 * What a counted kernel does for coverage. It reports only where control does not go straight on to the next
 * instruction, from which `tools/coverage/counter.ts` works out every other count.
 */

import { state } from "../../heap/statics.ts";
import { hold, I32, i32, imported, type Int32, select, when } from "../../wasm/index.ts";
import { Header } from "../format.ts";

/** (from, to, tally): control has left one instruction for another. `tally` is one more address to count under, or 0. */
const countTransfer = imported("countTransfer", [I32, I32, I32], undefined);

function noteRunning(pc: I32): void {
  state.lastPc.set(pc);
  state.nextPc.set(pc.add(Header.at(pc).size));
}

/** Before each instruction. A jump is tallied under the address of the field that led here. */
export function countDispatch(pc: I32): void {
  when(pc.ne(state.nextPc), () => {
    const from = Header.at(hold(state.lastPc));
    const isOtherWay = from.whenFalse.eq(pc).and(from.size.gt(Header.whenFalse));
    const otherWay = select(isOtherWay, from.address.add(Header.whenFalse), i32(0));
    const tally = select(from.whenTrue.eq(pc), from.address.add(Header.whenTrue), otherWay);
    countTransfer(from.address, pc, tally);
  });
  noteRunning(pc);
}

/** A call is tallied under the address of its routine. */
export function countEntry(start: I32, routine: Int32): void {
  countTransfer(state.lastPc, start, routine);
  state.nextPc.set(start);
}

/** The call that the instruction at `pc` made has returned, so that the instruction can end. */
export function countReturn(pc: I32): void {
  when(pc.ne(state.lastPc), () => {
    countTransfer(state.lastPc, pc, 0);
    noteRunning(pc);
  });
}
