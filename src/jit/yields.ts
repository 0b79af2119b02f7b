/**
 * A yield unwinds compiled code off the native stack. Where it can, the code gets an entry point just after the
 * call, a `Reentry`, which the interpreter jumps to when the coroutine is resumed.
 */

import { OPEN } from "../../lang/opcodes.ts";
import { Field } from "../../lang/prototype.ts";
import { Routine, Thread } from "../heap/objects.ts";
import { CALL_SIZE, ENTER } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { Bailout, Exit } from "../kernel/crossings.ts";
import { ALL_BOXES } from "../kernel/guards.ts";
import { noteStop, writeLink } from "../kernel/interpreter/core.ts";
import { LoadedFunction } from "../kernel/loaded-function.ts";
import { Signal } from "../kernel/protocol.ts";
import { controlRoutine } from "../kernel/routines.ts";
import { hold, I32, isReachable, Label, type Place, unreachable } from "../wasm/index.ts";
import { assume } from "./assumptions.ts";
import type { CodeSite } from "./code-site.ts";
import { copyOf, type State, stateOf } from "./facts.ts";
import { routineSeen } from "./feedback.ts";
import { type Flow, flowOf, innermostLoop, loopAround, type Region } from "./flow.ts";
import { Junction } from "./junction.ts";
import { WORTHWHILE_LOOP } from "./tuning.ts";
import type { Request, Unit } from "./unit.ts";

export const YIELD = controlRoutine("coroutine.yield");

/** Whether an instruction is a call that has only ever been of `coroutine.yield`. */
export function isYield(request: Request, loaded: LoadedFunction, index: number): boolean {
  if (request.isGeneral || routineSeen(request, loaded, index) !== YIELD) return false;
  const isTail = loaded.formatAt(index).definition.leaves;
  return !isTail && request.history.failuresAt(loaded.addressOf(index)) === 0;
}

/** The calls in a region, outside its loops, that get a `Reentry`. */
export function reentriesIn(request: Request, region: Region): number[] {
  const { loaded } = request;
  // A loop's head is an entry point already. Open results get none, since an entry is not told where they end.
  return (flowOf(loaded) as Flow).calls.filter(
    (index) =>
      index >= region.start &&
      index <= region.end &&
      isYield(request, loaded, index) &&
      !loopAround(region, index) &&
      !loopAround(region, index + 1) &&
      loaded.field(index, Field.results) !== OPEN,
  );
}

/** The entry point after one yield. Yields in inlined functions have none. */
export class Reentry {
  private readonly after: Junction;
  readonly door: Label;
  /** The slots below the callee at the yield, which are the same when it returns. */
  private parked: State | undefined;

  /** Opens two blocks, which `close` ends after the call. */
  constructor(
    private readonly unit: Unit,
    readonly address: number,
    depth: number,
  ) {
    this.after = new Junction(unit.frame, depth);
    this.door = new Label();
  }

  /** At the yield, whose callee is in `slot`: records this entry point in the thread. */
  park(slot: number): void {
    const { frame, request } = this.unit;
    // A virtual object would come back as a real one, and an exit builds it more slowly than the code would.
    for (const { virtual } of frame.state.facts) virtual?.escape();
    this.parked = copyOf(frame.state, slot);
    const thread = Thread.at(hold(state.thread));
    thread.reentry.set(this.address);
    thread.reentryCodeId.set(request.codeId);
  }

  /** The interpreter or the debug library may have run meanwhile, so all that was known is checked again. */
  close(wanted: Place<I32>): void {
    const { unit, parked } = this;
    this.after.jump();
    this.door.close();
    if (!parked) unreachable();
    else if (isReachable()) {
      wanted.set(0);
      unit.frame.state = stateOf([]);
      unit.frame.takeFromMemory(0, parked.facts.length + 1);
      const facts = parked.facts.map((known) => ({ ...known, detail: 0 }));
      assume(unit, 0, facts.entries(), this.address + Bailout.guard, ALL_BOXES);
    }
    this.after.close();
  }
}

/** Stores the call on the Lua stack and unwinds. The interpreter then switches coroutines. */
export function writeYield(site: CodeSite, closure: I32): void {
  const { frame, exits, reentries } = site.unit;
  const slot = site.firstSlot;
  const running = Thread.at(hold(state.thread));
  site.guard(running.resumer.ne(0).and(running.nonYieldableCalls.not()));
  frame.flush(slot + 1, site);
  if (!isReachable()) return;
  if (!site.scope.caller) {
    const { loaded } = site.scope;
    const { start, end } = innermostLoop((flowOf(loaded) as Flow).body, site.position);
    // `waste` rises when little fuel is spent between yields, but fuel understates a long loop's work.
    if (end - start >= WORTHWHILE_LOOP) Routine.at(loaded.routine).waste.set(0);
    reentries.get(site.address)?.park(slot);
  }
  writeLink(frame.addressOf(slot), site.address + CALL_SIZE, closure);
  state.top.set(site.argumentsEnd);
  noteStop(frame.addressOf(slot), ENTER, Signal.yielding);
  exits.leave(0, frame.state, Exit.unwinding, slot);
}
