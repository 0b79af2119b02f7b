/** Locals and upvalues, for the debug library. */

import { activeLocals } from "../../lang/describe.ts";
import type { Constant } from "../../lang/prototype.ts";
import { Closure } from "../../src/heap/objects.ts";
import { slotOffset } from "../../src/heap/stack.ts";
import { NIL_SLOT } from "../../src/heap/statics.ts";
import { storeReference } from "../../src/heap/stores.ts";
import {
  checkAny,
  checkIndex,
  checkType,
  give,
  pushConstant,
  setConstant,
} from "../../src/runtime/frames/arguments.ts";
import { levelAt, type Level } from "../../src/runtime/threads/call-stack.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { upvalueOffset } from "../../src/runtime/loading/linker.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf, type Vm } from "../../src/runtime/vm.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import type { Functions } from "../library.ts";
import { inDriver, targetOf } from "./target.ts";

interface Variable {
  readonly name: string;
  readonly address: number;
  readonly isCell?: boolean;
  /** A value that has no address. */
  readonly constant?: Constant;
}

function extraArgument(level: Level, position: number): Variable | undefined {
  if (!level.loaded || level.link === level.frame) return undefined;
  const address = level.link + slotOffset(level.loaded.prototype.parameterCount + position - 1);
  return address < level.frame - WORD ? { name: "(vararg)", address } : undefined;
}

/** Past the named locals come the temporaries, as far as the stack is in use. */
function slotVariable(level: Level, position: number, isHooked: boolean): Variable | undefined {
  const { loaded } = level;
  const locals = loaded ? activeLocals(loaded.prototype, level.index) : [];
  const named = locals[position - 1];
  const slot = named?.slot ?? (locals.at(-1)?.slot ?? -1) + position - locals.length;
  const address = level.frame + slotOffset(slot);
  if (position < 1) return undefined;
  // Under a hook Lua shows the whole frame, where the slots not yet in use are nil.
  const isUnused = isHooked && slot < (loaded?.prototype.frameSize ?? 0);
  if (address >= level.end)
    return isUnused ? { name: "(temporary)", address: NIL_SLOT } : undefined;
  if (!loaded) return { name: "(C temporary)", address };
  return { name: named && !loaded.chunk.stripped ? named.name : "(temporary)", address };
}

function findLocal(frame: Frame, thread: number, depthSlot: number): Variable | undefined {
  const vm = vmOf(frame);
  const position = checkIndex(frame, depthSlot + 1);
  const level = levelAt(vm, checkIndex(frame, depthSlot), thread);
  if (!level) throw new ArgumentFault(depthSlot, "level out of range");
  const { hook } = vm.threads.stateOf(thread);
  const isHooked = hook?.isAbout(level) ?? false;
  if (isHooked && hook?.event?.constant !== undefined && position === hook.event.first)
    return { name: "(temporary)", address: NIL_SLOT, constant: hook.event.constant };
  const found =
    position < 0 ? extraArgument(level, -position) : slotVariable(level, position, isHooked);
  if (!found || vm.memory.kindAt(found.address) !== Kind.cell) return found;
  return { name: found.name, address: vm.memory.addressAt(found.address), isCell: true };
}

/** Pushes the name and the value. The value goes first, since making the name may move the stack. */
function pushVariable({ frame }: Vm, variable: Variable): number {
  const { address, constant } = variable;
  const value = constant === undefined ? frame.pushFrom(address) : pushConstant(frame, constant);
  // A library function takes a `none` among its arguments for its own mark, so no script may get one.
  if (frame.kindOf(value) === Kind.none) setConstant(frame, value, null);
  frame.pushString(variable.name);
  frame.pushCopy(value);
  return 2;
}

function getlocal(frame: Frame): number {
  const vm = vmOf(frame);
  const [thread, first] = targetOf(frame);
  if (frame.typeOf(first) === "function") {
    const position = checkIndex(frame, first + 1);
    const loaded = vm.functions.ofClosure(frame.address(first));
    const isNamed = loaded && !loaded.chunk.stripped && position <= loaded.prototype.parameterCount;
    return give(frame, isNamed ? loaded.prototype.locals[position - 1]?.name : null);
  }
  vm.frame.makeRoom();
  const variable = findLocal(frame, thread, first);
  return variable ? pushVariable(vm, variable) : give(frame, null);
}

function setlocal(frame: Frame): number {
  const [thread, first] = targetOf(frame);
  const variable = findLocal(frame, thread, first);
  checkAny(frame, first + 2);
  // A library function does not check its slots again, so a script may read them but not change them.
  if (!variable || variable.name === "(C temporary)" || variable.address === NIL_SLOT)
    return give(frame, null);
  const vm = vmOf(frame);
  if (variable.isCell) vm.compiler.distrustUpvalues();
  vm.kernel.storeInHeap(variable.address, vm.frame.at(first + 2));
  return give(frame, variable.name);
}

/** `address` is where the closure keeps the cell's address. */
function findUpvalue(frame: Frame, functionSlot: number): Variable | undefined {
  const { memory, functions } = vmOf(frame);
  const position = checkIndex(frame, functionSlot + 1);
  checkType(frame, functionSlot, "function");
  const closure = frame.address(functionSlot);
  if (position < 1 || position > memory.get(closure, Closure.upvalueCount)) return undefined;
  const loaded = functions.ofClosure(closure);
  const name = loaded?.chunk.stripped
    ? "(no name)"
    : (loaded?.prototype.upvalues[position - 1].name ?? "");
  return { name, address: closure + upvalueOffset(position - 1) };
}

const cellOf = (frame: Frame, upvalue: Variable): number =>
  vmOf(frame).memory.get(upvalue.address, 0);
const isLuaFunction = (frame: Frame, slot: number): boolean =>
  vmOf(frame).functions.ofClosure(frame.address(slot)) !== undefined;

function checkUpvalue(frame: Frame, functionSlot: number): Variable {
  const upvalue = findUpvalue(frame, functionSlot);
  if (!upvalue) throw new ArgumentFault(functionSlot + 1, "invalid upvalue index");
  return upvalue;
}

/** neap has no light userdata. A full userdata with this object stands in for one. */
export const LIGHT = {};

/** One userdata for each cell, for as long as both live. */
function pushCellIdentity(frame: Frame, cell: number): void {
  const vm = vmOf(frame);
  const known = vm.garbage.cellIdentities.get(cell);
  if (known !== undefined) vm.frame.pushReference(Kind.userdata, known);
  else vm.garbage.cellIdentities.set(cell, frame.address(frame.pushUserdata(LIGHT)));
}

export const variableFunctions: Functions = {
  getlocal: inDriver(getlocal),
  setlocal: inDriver(setlocal),

  getupvalue(frame) {
    const upvalue = findUpvalue(frame, 1);
    vmOf(frame).frame.makeRoom();
    return upvalue
      ? pushVariable(vmOf(frame), { name: upvalue.name, address: cellOf(frame, upvalue) })
      : 0;
  },

  setupvalue: inDriver((frame) => {
    checkAny(frame, 3);
    const vm = vmOf(frame);
    const upvalue = findUpvalue(frame, 1);
    // A library function does not check its upvalues, so a script may not change them.
    if (!upvalue || !isLuaFunction(frame, 1)) return 0;
    vm.compiler.distrustUpvalues();
    vm.kernel.storeInHeap(cellOf(frame, upvalue), vm.frame.at(frame.top));
    return give(frame, upvalue.name);
  }),

  upvalueid(frame) {
    const upvalue = findUpvalue(frame, 1);
    if (upvalue) pushCellIdentity(frame, cellOf(frame, upvalue));
    else frame.pushNil();
    return 1;
  },

  upvaluejoin: inDriver((frame) => {
    const [target, source] = [checkUpvalue(frame, 1), checkUpvalue(frame, 3)];
    for (const slot of [1, 3])
      if (!isLuaFunction(frame, slot)) throw new ArgumentFault(slot, "Lua function expected");
    vmOf(frame).compiler.distrustUpvalues();
    const closure = frame.address(1);
    storeReference(vmOf(frame), closure, target.address - closure, cellOf(frame, source));
    return 0;
  }),
};
