/**
 * Where a script was when a limit stopped it. There may be no memory, fuel or time left, so this
 * allocates nothing in the VM and looks at the innermost levels only.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import { Thread } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { StateIndex } from "../../heap/statics.ts";
import { isKernelCode } from "../../kernel/routines.ts";
import { Budget } from "../limits/budget.ts";
import { Level, type StackHost, topLevel } from "../threads/call-stack.ts";
import { describeFunction, tracebackLine } from "./traceback.ts";

export interface LimitTracebackHost extends StackHost {
  readonly hostClosure: number;
}

const MAX_LEVELS = 20;

/** For a thread that is at rest, and for those that have resumed it. */
export function tracebackOfThread(vm: LimitTracebackHost, thread = vm.threads.current): ByteString {
  return unmetered(vm, () => describeFrom(vm, topLevel(vm, thread)));
}

/** For a run that was stopped in the middle of an instruction, from where the kernel last noted. */
export function tracebackOfKernel(vm: LimitTracebackHost): ByteString {
  const { i32 } = vm.memory;
  const [frame, pc] = [i32[StateIndex.savedFrame], i32[StateIndex.savedPc]];
  return unmetered(vm, () => describeFrom(vm, new Level(vm, vm.threads.current, frame, pc, frame)));
}

function unmetered({ meter }: LimitTracebackHost, work: () => ByteString): ByteString {
  const halted = meter.use(new Budget());
  try {
    return work();
  } finally {
    meter.use(halted);
  }
}

/** Compiled code that was cut short has not written the links of the functions inlined in it. */
function isIntact({ memory, allocator }: LimitTracebackHost, level: Level): boolean {
  const { thread, frame, closure, loaded, pc } = level;
  const isOnStack =
    (frame - memory.get(thread, Thread.stack)) >>> 0 < memory.get(thread, Thread.stackSize);
  if (!isOnStack || allocator.pages.kindAt(closure) !== PageKind.closure) return false;
  return isKernelCode(pc) || (loaded !== undefined && level.index >= 0);
}

function describeFrom(vm: LimitTracebackHost, innermost: Level | undefined): ByteString {
  let text = "";
  let shown = 0;
  for (let level = innermost; level;) {
    if (shown === MAX_LEVELS) return `stack traceback:${text}\n\t...`;
    if (!isIntact(vm, level))
      return `stack traceback:${text}${describeAddress(vm, level.pc)}\n\t...`;
    const below = level.below;
    if (!level.isHidden && level.closure !== vm.hostClosure) {
      const name = below && isIntact(vm, below) ? level.name : undefined;
      text += tracebackLine(level.loaded, level.line, describeFunction(level.loaded, name));
      shown++;
    }
    const resumer = vm.memory.get(level.thread, Thread.resumer);
    level = below ?? (resumer === 0 ? undefined : topLevel(vm, resumer));
  }
  return text && `stack traceback:${text}`;
}

function describeAddress({ functions }: LimitTracebackHost, pc: number): ByteString {
  const loaded = functions.containing(pc);
  if (!loaded || loaded.chunk.internal) return "";
  const line = loaded.lineAt(loaded.indexOf(pc));
  return tracebackLine(loaded, line, describeFunction(loaded, undefined));
}
