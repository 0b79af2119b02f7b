/** A stack as data for the host: what errors carry as `frames`. */

import { type ByteString, decodeUtf8 } from "../../../lang/bytes.ts";
import { Thread } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { isKernelCode } from "../../kernel/routines.ts";
import { MAX_NAME } from "../../kernel/tables/finding.ts";
import { Budget } from "../limits/budget.ts";
import { shortName } from "../loading/chunk-names.ts";
import { type Level, type StackHost, stepsToDescribe, topLevel } from "../threads/call-stack.ts";
import type { LuaFrame } from "./trace.ts";
import { nameInModules, type TracebackHost } from "./traceback.ts";

// Describing a stack takes no fuel, so the work is bounded: by frames, by code searched for names, and by searches of the modules.
const MAX_FRAMES = 200;
const MAX_NAMING_STEPS = 1e6;
const MAX_SEARCHES = 20;

export function unmetered<Result>({ meter }: StackHost, work: () => Result): Result {
  const budget = meter.use(new Budget());
  try {
    return work();
  } finally {
    meter.use(budget);
  }
}

/** Compiled code that was cut short has not written the links of the functions inlined in it. */
export function isIntact({ memory, allocator }: StackHost, level: Level): boolean {
  const { thread, frame, closure, loaded, pc } = level;
  const isOnStack =
    (frame - memory.get(thread, Thread.stack)) >>> 0 < memory.get(thread, Thread.stackSize);
  if (!isOnStack || allocator.pages.kindAt(closure) !== PageKind.closure) return false;
  return isKernelCode(pc) || (loaded !== undefined && level.index >= 0);
}

/** The level below, or at the bottom of a coroutine the top level of the thread that resumed it. */
export function outerLevel(vm: StackHost, level: Level): Level | undefined {
  const resumer = vm.memory.get(level.thread, Thread.resumer);
  return level.below ?? (resumer === 0 ? undefined : topLevel(vm, resumer));
}

/** The Lua frames from `innermost` out. This allocates nothing in the VM, unless `nameOf` does, which is asked last. */
export function framesFrom(
  vm: StackHost,
  innermost: Level | undefined,
  nameOf?: (closure: number) => ByteString | undefined,
): LuaFrame[] {
  const found = [];
  let steps = 0;
  for (let level = innermost; level && isIntact(vm, level); level = outerLevel(vm, level)) {
    const { loaded, closure, below } = level;
    if (!loaded || level.isHidden) continue;
    const caller = below && isIntact(vm, below) ? below : undefined;
    if (caller?.loaded) steps += stepsToDescribe(caller.loaded.prototype);
    const name = caller && steps < MAX_NAMING_STEPS ? level.name?.name : undefined;
    if (found.push({ loaded, closure, line: level.line, name }) === MAX_FRAMES) break;
  }
  let searches = 0;
  const own = found.map(({ loaded, closure, line, name }) => {
    const isMain = loaded.prototype.firstLine === 0;
    if (name === undefined && searches++ < MAX_SEARCHES) name = nameOf?.(closure);
    return {
      source: decodeUtf8(shortName(loaded.chunk.name)),
      line,
      name: name === undefined || isMain ? undefined : decodeUtf8(name.slice(0, MAX_NAME)),
    };
  });
  return innermost?.origin?.frames.concat(own).slice(0, MAX_FRAMES) ?? own;
}

/** The Lua frames of a thread at rest and of those that resumed it, innermost first. It uses slots of the running frame. */
export function stackFrames(vm: TracebackHost, thread = vm.threads.current): LuaFrame[] {
  const nameOf = (closure: number): ByteString | undefined => nameInModules(vm, closure);
  return unmetered(vm, () => framesFrom(vm, topLevel(vm, thread), nameOf));
}
