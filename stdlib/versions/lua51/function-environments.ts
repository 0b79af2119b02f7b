/**
 * `getfenv` and `setfenv`. A function's environment is its first upvalue, whose cell never changes: a new closure shares
 * its creator's, and `setfenv` gives one closure another.
 *
 * In a sandbox a script may be handed functions whose globals are not its business. So there a realm _owns_ a function
 * only if that has the realm's globals, or a cell that the realm's `setfenv` has made. Any other is treated as a library
 * function is: `getfenv` gives the thread's globals, and `setfenv` refuses.
 */

import { Cell, Closure } from "../../../src/heap/objects.ts";
import { PageKind } from "../../../src/heap/spaces.ts";
import { storeReference } from "../../../src/heap/stores.ts";
import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import { checkIndex, checkType, optionalIndex } from "../../../src/runtime/frames/arguments.ts";
import {
  type Frame,
  type NativeResult,
  RUN_IN_DRIVER,
} from "../../../src/runtime/frames/native.ts";
import { upvalueOffset } from "../../../src/runtime/loading/linker.ts";
import { levelAt } from "../../../src/runtime/threads/call-stack.ts";
import { type Vm, vmOf } from "../../../src/runtime/vm.ts";
import { Kind } from "../../../src/value/layout.ts";
import { pushOwnRegistry } from "../../io/surroundings.ts";
import HOLDER from "./holder.lua";
import { oldLevelAt, TAIL_CALL } from "./levels.ts";
import { keepOnly, pushRealmGlobals, pushWeakEntry, pushWeakTable } from "./realms.ts";
import { pushThreadGlobals, setThreadGlobals } from "./thread-globals.ts";

/** By table, a closure that holds the realm's one cell for it. */
const HOLDERS_KEY = "_ENVIRONMENT_CELLS";
const ACCESSORS = ["getfenv", "setfenv"];
const MAX_CHAIN = 100;
export const REFUSAL = "'setfenv' cannot change environment of given object";

const cellOf = ({ memory }: Vm, closure: number): number => memory.get(closure, upvalueOffset(0));

/** The library's own Lua functions have none. */
export function hasEnvironment(frame: Frame, slot: number): boolean {
  const isFunction = frame.typeOf(slot) === "function";
  return (
    isFunction && vmOf(frame).functions.ofClosure(frame.address(slot))?.chunk.internal === false
  );
}

export function pushEnvironment(frame: Frame, slot: number): number {
  const vm = vmOf(frame);
  vm.frame.makeRoom();
  return vm.frame.pushFrom(cellOf(vm, frame.address(slot)));
}

/** Keeps a realm's `getfenv` and `setfenv` in its registry, under their names. */
export function noteAccessors(
  frame: Frame,
  globals: number,
  registry = frame.pushRegistry(),
): void {
  for (const name of ACCESSORS) frame.rawSetField(registry, name, frame.rawGetField(globals, name));
}

/** Whether a table has the realm's `getfenv` or `setfenv`, itself or by inheritance. */
function offersAccessor(frame: Frame, table: number): boolean {
  const registry = pushOwnRegistry(frame);
  for (
    let link = frame.pushCopy(table), hops = 0;
    frame.isTable(link) && hops < MAX_CHAIN;
    hops++
  ) {
    for (const name of ACCESSORS) {
      const offered = frame.rawGetField(link, name);
      if (!frame.isNil(offered) && frame.rawEquals(offered, frame.rawGetField(registry, name)))
        return true;
    }
    if (frame.pushMetafield(link, "__index") === 0) break;
    keepOnly(frame, link);
  }
  return false;
}

/**
 * The host may run a chunk with a table of its own for `env`, and put the realm's functions in that. Such a chunk may
 * use them on the functions that have the same globals as it has.
 */
function isCallersOwn(frame: Frame, environment: number): boolean | typeof RUN_IN_DRIVER {
  const vm = vmOf(frame);
  if (!offersAccessor(frame, environment)) return false;
  if (vm.frame.isUnderKernel) return RUN_IN_DRIVER;
  const caller = levelAt(vm, 1);
  if (!caller?.loaded) return false;
  const own = pushEnvironment(frame, vm.frame.pushReference(Kind.function, caller.closure));
  return frame.rawEquals(own, environment);
}

function isOwned(frame: Frame, slot: number): boolean | typeof RUN_IN_DRIVER {
  const vm = vmOf(frame);
  const environment = pushEnvironment(frame, slot);
  const holder = pushWeakEntry(frame, HOLDERS_KEY, environment);
  const hasOwnCell =
    isHolder(frame, holder) &&
    cellOf(vm, frame.address(holder)) === cellOf(vm, frame.address(slot));
  const answer =
    hasOwnCell ||
    frame.rawEquals(environment, pushRealmGlobals(frame)) ||
    isCallersOwn(frame, environment);
  frame.top = environment - 1;
  return answer;
}

/** The debug library, or a forged snapshot, could have put anything among the holders. */
function isHolder(frame: Frame, slot: number): boolean {
  const isFunction = frame.typeOf(slot) === "function";
  const loaded = isFunction ? vmOf(frame).functions.ofClosure(frame.address(slot)) : undefined;
  return loaded?.prototype.upvalues.length === 1;
}

/** Nothing keeps the result alive. */
function newCell(frame: Frame, table: number): number {
  const { kernel, memory, frame: slots } = vmOf(frame);
  const cell = slots.allocate(() => kernel.allocateBySize(PageKind.cell, Cell.SIZE));
  memory.setNil(cell);
  kernel.storeInHeap(cell, slots.at(table));
  return cell;
}

function ownCell(frame: Frame, table: number): number {
  const vm = vmOf(frame);
  const known = pushWeakEntry(frame, HOLDERS_KEY, table);
  if (isHolder(frame, known)) return cellOf(vm, frame.address(known));
  const routine = vm.memory.get(frame.address(frame.pushInternal(HOLDER)), Closure.routine);
  const holder = vm.frame.allocate(() => vm.kernel.newClosure(routine, 1, 0));
  const slot = vm.frame.pushReference(Kind.function, holder);
  vm.kernel.storeInHeap(cellOf(vm, holder), vm.frame.at(table));
  frame.rawSet(pushWeakTable(frame, HOLDERS_KEY), table, slot);
  return cellOf(vm, holder);
}

/** Gives false if the realm may not, and changes nothing if it has to run in the driver. */
export function setEnvironment(
  frame: Frame,
  slot: number,
  table: number,
  isConfined: boolean,
): boolean | typeof RUN_IN_DRIVER {
  const vm = vmOf(frame);
  const mayChange = hasEnvironment(frame, slot) && (!isConfined || isOwned(frame, slot));
  if (mayChange !== true) return mayChange;
  const { top } = frame;
  const closure = frame.address(slot);
  const loaded = vm.functions.ofClosure(closure)!;
  if (loaded.firstCell === "folded") {
    // Only there has the code stopped that still has the old cell.
    if (vm.frame.isUnderKernel) return RUN_IN_DRIVER;
    vm.compiler.distrustEnvironment(loaded);
  }
  storeReference(vm, closure, upvalueOffset(0), (isConfined ? ownCell : newCell)(frame, table));
  frame.top = top;
  return true;
}

/** Pushes the function at a level. The driver has to be running the caller. */
function pushFunctionAt(frame: Frame, depth: number): number {
  const vm = vmOf(frame);
  if (depth < 0) throw new ArgumentFault(1, "level must be non-negative");
  const level = oldLevelAt(vm, depth);
  if (!level) throw new ArgumentFault(1, "invalid level");
  if (level === TAIL_CALL)
    throw new Fault(`no function environment for tail call at level ${depth}`);
  return vm.frame.pushReference(Kind.function, level.closure);
}

export function getfenv(frame: Frame, isConfined: boolean): NativeResult {
  const depth = frame.typeOf(1) === "function" ? undefined : optionalIndex(frame, 1, 1);
  if (depth && vmOf(frame).frame.isUnderKernel) return RUN_IN_DRIVER;
  const subject = depth ? pushFunctionAt(frame, depth) : 1;
  const isShown = hasEnvironment(frame, subject) && (!isConfined || isOwned(frame, subject));
  if (isShown === RUN_IN_DRIVER) return isShown;
  if (isShown) pushEnvironment(frame, subject);
  else pushThreadGlobals(frame);
  return 1;
}

export function setfenv(frame: Frame, isConfined: boolean): NativeResult {
  const vm = vmOf(frame);
  checkType(frame, 2, "table");
  const depth = frame.typeOf(1) === "function" ? undefined : checkIndex(frame, 1);
  if (depth === 0) return (setThreadGlobals(frame, vm.threads.current, 2), 0);
  if (depth && vm.frame.isUnderKernel) return RUN_IN_DRIVER;
  const subject = depth ? pushFunctionAt(frame, depth) : frame.pushCopy(1);
  const isSet = setEnvironment(frame, subject, 2, isConfined);
  if (!isSet) throw new Fault(REFUSAL);
  return isSet === RUN_IN_DRIVER ? isSet : 1;
}
