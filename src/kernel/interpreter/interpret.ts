/** The interpreter: one loop around one jump table, with the calling sequence shared by all handlers. */

import { Closure, Routine, Thread } from "../../heap/objects.ts";
import { CALL_SIZE, CALLEE_FIELD, Link, LINK_FLAGS, Site } from "../../heap/stack.ts";
import { state, STATICS_END } from "../../heap/statics.ts";
import {
  answer,
  block,
  declare,
  define,
  hold,
  I32,
  i32,
  i32At,
  increase,
  keepInMemoryAcrossCalls,
  Label,
  scope,
  select,
  truth,
  u16At,
  when,
} from "../../wasm/index.ts";
import { chains } from "../chains.ts";
import { type Format, Header, opcodeFormats } from "../format.ts";
import { originalFrame } from "../opcodes/calls.ts";
import { callEntry, host, LOOP_ENTRY, Signal, UNWINDING } from "../protocol.ts";
import { ENTER, handlerOfKernel, KERNEL_INSTRUCTIONS } from "../routines.ts";
import { fillWithNil } from "../tables/storage.ts";
import { variant } from "../variant.ts";
import { catchError } from "./catching.ts";
import { CONTROL_HANDLERS } from "./control.ts";
import { type Core, noteStop, stop } from "./core.ts";
import { isInRunningThread } from "./coroutines.ts";
import { countDispatch, countEntry, countReturn } from "./counting.ts";
import { openEndings, writeEndings } from "./endings.ts";
import { Handler, hasRareCases } from "./handler.ts";
import { HANDLER_STAGED, runRareCase } from "./rare.ts";

/** Generous for the interpreter's native frame, even before V8 has optimised it. */
const NATIVE_FRAME = 1024;

/**
 * V8's baseline code counts the length of each backward jump towards tiering up, and calls its runtime whenever
 * the count runs out. So the handlers that run most come first, where the jump back to the dispatch is short.
 */
// prettier-ignore
const MOST_USED: readonly string[] = [
  "copy s", "copy k", "getUpvalue", "getCell s", "test s", "eq su", "jump", "loop", "adjust", "getIndex ss",
  "getIndex si", "add si", "sub si", "getGlobal n", "forLoop i", "add ss", "eq si", "getField sn", "len s",
  "setUpvalue s", "sub ss", "lt ss", "le ss", "lt is", "eq ss", "setIndex sss", "getMethod sn", "concat",
];

function byUse(...formats: [Format, Format]): number {
  const [a, b] = formats.map(({ name }) => MOST_USED.indexOf(name) >>> 0);
  return a - b;
}

const runningRoutine = ({ frame }: Core): Routine =>
  Routine.at(hold(Closure.at(Link.at(frame).closure).routine));

function writeTrace({ frame, pc }: Core): void {
  const { untracedSteps } = Thread.at(hold(state.thread));
  when(
    untracedSteps.gt(0).and(pc.ge(STATICS_END)),
    () => (increase(untracedSteps, -1), state.entered.set(0)),
    () =>
      when(
        pc.sub(state.untracedStart).below(state.untracedSize),
        () => state.entered.set(0),
        () => when(host.trace(frame, pc), () => stop(frame, pc, Signal.hook)),
      ),
  );
}

function writeHandlers(core: Core, rare: Label): void {
  const { frame, pc } = core;
  if (variant().counted) countDispatch(pc);
  if (variant().traced) writeTrace(core);
  if (variant().profiled) {
    state.frame.set(frame);
    state.pc.set(pc);
  }
  const formats = opcodeFormats();
  const isWatched = variant().traced || variant().profiled || variant().counted;
  const labels: Label[] = [];
  const chained = chains().map(({ handler, load, follower }) => ({
    handler,
    write: () =>
      new Handler(core, load, isWatched ? core.dispatch : labels[follower.handler]).write(
        false,
        core.fault,
      ),
  }));
  const plain = formats.toSorted(byUse).map((format) => ({
    handler: format.handler,
    write: () => new Handler(core, format).write(false, hasRareCases(format) ? rare : core.fault),
  }));
  const control = KERNEL_INSTRUCTIONS.map((name) => ({
    handler: handlerOfKernel(name),
    write: () => CONTROL_HANDLERS[name](core),
  }));
  const laidOut = [...chained, ...plain, ...control];
  for (const { handler } of laidOut.toReversed()) labels[handler] = new Label();
  Label.jumpTable(Header.at(pc).handler, labels);
  for (const { handler, write } of laidOut) {
    labels[handler].close();
    scope(write);
  }
}

/** Goes on to `handOver`, if there is any code. `top` is the address of the loop's heat. */
function writeHotLoop(core: Core): void {
  const { pc, top } = core;
  const routine = runningRoutine(core);
  const heat = i32At(top);
  pc.set(Header.at(pc).whenTrue);
  heat.set(0);
  when(routine.entry.not(), () => {
    state.frame.set(core.frame);
    state.pc.set(pc);
    heat.set(host.becameHot(routine.address));
    core.dispatch.jumpUnless(routine.entry);
  });
}

function writeHandOver(core: Core, nativeStack: I32, called: Label): void {
  const { frame, pc, top, returnTo } = core;
  const routine = runningRoutine(core);
  const isVararg = Link.at(frame).returnTo.and(~LINK_FLAGS).eq(Site.vararg);
  const start = hold(select(isVararg, originalFrame(frame), frame));
  returnTo.set(Link.at(start).returnTo);
  top.set(callEntry(routine.entry, frame, pc.or(LOOP_ENTRY), nativeStack));
  frame.set(start);
  called.jump();
}

function writeRare({ frame, pc, top, dispatch, enter, fault }: Core): void {
  const outcome = hold(runRareCase(frame, pc));
  fault.jumpUnless(outcome);
  when(outcome.and(HANDLER_STAGED), () => {
    frame.set(outcome.xor(HANDLER_STAGED));
    top.set(state.top);
    enter.jump();
  });
  pc.set(outcome);
  dispatch.jump();
}

function writeEnter(core: Core, nativeStack: I32, called: Label): void {
  const { frame, pc, top, returnTo } = core;
  const { traced, profiled, counted } = variant();
  const routine = Routine.at(core.callee);
  const entry = hold(routine.entry);
  when(traced || profiled ? entry.ne(0).and(routine.id.not()) : entry, () => {
    if (traced) {
      state.top.set(top);
      return stop(frame, ENTER, Signal.native);
    }
    returnTo.set(Link.at(frame).returnTo);
    // The callee may overwrite `savedFrame`, so a copy is held. Reloading it keeps V8 from spilling `frame` everywhere.
    state.savedFrame.set(frame);
    const start = hold(state.savedFrame);
    top.set(callEntry(entry, frame, top, nativeStack));
    frame.set(start);
    called.jump();
  });

  const fuel = hold(state.fuel);
  state.top.set(top);
  pc.set(ENTER);
  core.safepoint.jumpIf(fuel.le(0));
  core.safepoint.jumpIf(state.stackLimit.lt(frame.add(routine.frameEnd)));
  if (!traced && !profiled && !counted) {
    const heat = hold(routine.heat.sub(1));
    routine.heat.set(heat);
    when(heat.lt(0), () => {
      // The compiler weighs calls that come from outside the interpreter, which end where it does.
      state.frame.set(select(frame.eq(core.stopFrame), i32(0), frame));
      state.pc.set(ENTER);
      routine.heat.set(host.becameHot(routine.address));
      core.dispatch.jump();
    });
  }
  state.fuel.set(fuel.sub(routine.cost));
  fillWithNil(top, frame.add(routine.parametersEnd));
  pc.set(routine.start);
  if (counted) countEntry(pc, routine.address);
  if (traced) state.entered.set(1);
  core.dispatch.jump();
}

/**
 * Whether the interpreter that ends at `stopFrame` can go on from where the kernel has stopped. A coroutine
 * that yields drops only its own native frames, and an error only those above what catches it.
 */
const canGoOn = define("canGoOn", [I32, I32], I32, (stopFrame, nativeStack) => {
  when(state.signal.eq(Signal.yielding), () => answer(isInRunningThread(stopFrame).not()));
  if (variant().traced) answer(truth(false));
  else catchError.tailCall(stopFrame, nativeStack);
});

function writeStopped(core: Core, nativeStack: I32): void {
  when(canGoOn(core.stopFrame, nativeStack).not(), () => answer(i32(UNWINDING)));
  core.frame.set(state.frame);
  core.pc.set(state.pc);
  core.dispatch.jump();
}

function writeReturned({ frame, pc, top, returnTo, stopFrame, dispatch }: Core): void {
  when(frame.eq(stopFrame), () => answer(top));
  state.top.set(top);
  pc.set(returnTo.and(~LINK_FLAGS));
  frame.set(frame.sub(u16At(pc.sub(CALL_SIZE - CALLEE_FIELD))));
  if (variant().counted) countReturn(pc.sub(CALL_SIZE));
  dispatch.jump();
}

/** Runs until `stopFrame` returns, and answers as any function does. */
export const interpret = define(
  "interpret",
  [I32, I32, I32, I32],
  I32,
  (frame, pc, stopFrame, nativeStack) => {
    const [top, returnTo, callee] = [declare(I32), declare(I32), declare(I32)];
    nativeStack.set(nativeStack.sub(NATIVE_FRAME));
    keepInMemoryAcrossCalls([frame, state.savedFrame], [pc, state.savedPc]);
    const safepoint = new Label();
    const dispatch = new Label("loop");
    const [stopped, fault, returned] = [new Label(), new Label(), new Label()];
    const [called, enterCallee, enter] = [new Label(), new Label(), new Label()];
    const [handOver, hotLoop, rare] = [new Label(), new Label(), new Label()];
    const core: Core = {
      ...openEndings(),
      frame,
      pc,
      stopFrame,
      top,
      returnTo,
      dispatch,
      enter,
      enterCallee,
      callee,
      returned,
      hotLoop,
      handOver,
      fault,
      safepoint,
    };

    block(() => writeHandlers(core, rare));
    writeEndings(core);
    rare.close();
    scope(() => writeRare(core));
    hotLoop.close();
    scope(() => writeHotLoop(core));
    handOver.close();
    scope(() => writeHandOver(core, nativeStack, called));
    enter.close();
    scope(() => callee.set(runningRoutine(core).address));
    enterCallee.close();
    scope(() => writeEnter(core, nativeStack, called));
    called.close();
    stopped.jumpUnless(top);
    returned.close();
    writeReturned(core);
    fault.close();
    noteStop(frame, pc, Signal.fault);
    stopped.close();
    writeStopped(core, nativeStack);
    dispatch.close();
    safepoint.close();
    stop(frame, pc, Signal.safepoint);
  },
);

/** The entry of every function that has no other. */
export const interpretCall = define(
  "interpretCall",
  [I32, I32, I32],
  I32,
  (frame, top, nativeStack) => {
    state.top.set(top);
    interpret.tailCall(frame, ENTER, frame, nativeStack);
  },
);
