/**
 * Where a script was when a limit stopped it. There may be no memory, fuel or time left, so this
 * allocates nothing in the VM and looks at the innermost levels only.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import { StateIndex } from "../../heap/statics.ts";
import { Level, type StackHost, topLevel } from "../threads/call-stack.ts";
import { framesFrom, isIntact, outerLevel, unmetered } from "./stack-frames.ts";
import type { Trace } from "./trace.ts";
import { describeFunction, linesOfOrigin, tracebackLine } from "./traceback.ts";

export interface LimitTracebackHost extends StackHost {
  readonly hostClosure: number;
}

const MAX_LEVELS = 20;

/** For a thread that is at rest, and for those that have resumed it. */
export function traceOfThread(vm: LimitTracebackHost, thread = vm.threads.current): Trace {
  return traceFrom(vm, topLevel(vm, thread));
}

/** For a run that was stopped in the middle of an instruction, from where the kernel last noted. */
export function traceOfKernel(vm: LimitTracebackHost): Trace {
  const { i32 } = vm.memory;
  const [frame, pc] = [i32[StateIndex.savedFrame], i32[StateIndex.savedPc]];
  return traceFrom(vm, new Level(vm, vm.threads.current, frame, pc, frame));
}

function traceFrom(vm: LimitTracebackHost, innermost: Level | undefined): Trace {
  return unmetered(vm, () => ({
    traceback: describeFrom(vm, innermost),
    frames: framesFrom(vm, innermost),
  }));
}

function describeFrom(vm: LimitTracebackHost, innermost: Level | undefined): ByteString {
  let text = "";
  let shown = 0;
  for (let level = innermost; level; level = outerLevel(vm, level)) {
    if (shown === MAX_LEVELS) return `stack traceback:${text}\n\t...`;
    if (!isIntact(vm, level))
      return `stack traceback:${text}${describeAddress(vm, level.pc)}\n\t...`;
    const below = level.below;
    if (!level.isHidden && level.closure !== vm.hostClosure) {
      const name = below && isIntact(vm, below) ? level.name : undefined;
      text += linesOfOrigin(level);
      text += tracebackLine(level.loaded, level.line, describeFunction(level.loaded, name));
      shown++;
    }
  }
  return text && `stack traceback:${text}`;
}

function describeAddress({ functions }: LimitTracebackHost, pc: number): ByteString {
  const loaded = functions.containing(pc);
  if (!loaded || loaded.chunk.internal) return "";
  const line = loaded.lineAt(loaded.indexOf(pc));
  return tracebackLine(loaded, line, describeFunction(loaded, undefined));
}
