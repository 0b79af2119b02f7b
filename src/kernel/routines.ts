/** The kernel's own instructions and routines, which have fixed addresses. */

import { Routine } from "../heap/objects.ts";
import { CALLEE_FIELD, CALL_SIZE, ENTER, Site } from "../heap/stack.ts";
import { KERNEL_CODE, KERNEL_CODE_SIZE } from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { CHAIN_COUNT } from "./chains.ts";
import { OPCODE_HANDLER_COUNT } from "./format.ts";

/** Library functions that change what runs next. Each is one instruction of the interpreter. */
export const CONTROL_NAMES = [
  "pcall",
  "xpcall",
  "coroutine.resume",
  "coroutine.yield",
  "coroutine.wrapped",
] as const;
export type ControlName = (typeof CONTROL_NAMES)[number];
export type SiteName = keyof typeof Site;

/** In the order of their handlers, which follow those of the opcodes and the chains. */
export const KERNEL_INSTRUCTIONS = [
  "enter",
  "leave",
  ...CONTROL_NAMES,
  ...(Object.keys(Site) as SiteName[]).map((site) => `after ${site}` as const),
] as const;
export type KernelInstruction = (typeof KERNEL_INSTRUCTIONS)[number];

export { ENTER };
/** Returns the slots of `frame`, up to `top`. A traced kernel goes this way so that hooks see it. */
export const LEAVE = ENTER + WORD;

export function controlInstruction(name: ControlName): number {
  return ENTER + WORD * KERNEL_INSTRUCTIONS.indexOf(name);
}

/**
 * The function table starts with these, and then has one entry for each intrinsic. `sideCall` is how an intrinsic
 * reaches the one side module that exports a function of that name. It declines until that module is loaded.
 */
export const Entry = { interpret: 0, native: 1, sideCall: 2, firstIntrinsic: 3 } as const;

const ROUTINES = ENTER + WORD * (CONTROL_NAMES.length + 2);
const routineAt = (index: number): number => ROUTINES + index * Routine.SIZE;

/** The routine of every library or host function that the kernel has no fast path for. */
export const NATIVE_ROUTINE = routineAt(0);

export const NEVER_HOT = 2 ** 31 - 1;

export function controlRoutine(name: ControlName): number {
  return routineAt(1 + CONTROL_NAMES.indexOf(name));
}

export function intrinsicRoutine(index: number): number {
  return routineAt(1 + CONTROL_NAMES.length + index);
}

export function isKernelCode(address: number): boolean {
  return address < KERNEL_CODE + KERNEL_CODE_SIZE;
}

export function handlerOfKernel(name: KernelInstruction): number {
  return OPCODE_HANDLER_COUNT + CHAIN_COUNT + KERNEL_INSTRUCTIONS.indexOf(name);
}

export function installKernelCode(memory: Memory, intrinsicCount: number): void {
  for (const name of Object.keys(Site) as SiteName[]) {
    memory.u8[Site[name]] = handlerOfKernel(`after ${name}`);
    // xpcall keeps its handler between its own link and its callee's.
    const slots = name === "xpcall" ? 2 : name === "reentry" ? 0 : 1;
    memory.u16[(Site[name] - CALL_SIZE + CALLEE_FIELD) >> 1] = slots * WORD;
  }
  memory.u8[ENTER] = handlerOfKernel("enter");
  memory.u8[LEAVE] = handlerOfKernel("leave");
  for (const name of CONTROL_NAMES) {
    const routine = controlRoutine(name);
    memory.u8[controlInstruction(name)] = handlerOfKernel(name);
    memory.set(routine, Routine.start, controlInstruction(name));
    memory.set(routine, Routine.parametersEnd, WORD);
    memory.set(routine, Routine.frameEnd, WORD);
    memory.set(routine, Routine.cost, 1);
    memory.set(routine, Routine.heat, NEVER_HOT);
  }
  memory.set(NATIVE_ROUTINE, Routine.entry, Entry.native);
  for (let index = 0; index < intrinsicCount; index++) {
    memory.set(intrinsicRoutine(index), Routine.entry, Entry.firstIntrinsic + index);
    memory.set(intrinsicRoutine(index), Routine.codeId, -1 - index);
  }
}
