/** The debug library of Lua 5.1. */

import { opcodeAt } from "../../../lang/prototype.ts";
import { Closure } from "../../../src/heap/objects.ts";
import { slotOffset } from "../../../src/heap/stack.ts";
import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import {
  checkAny,
  checkIndex,
  checkType,
  give,
  setConstant,
} from "../../../src/runtime/frames/arguments.ts";
import {
  type Frame,
  type Native,
  type NativeResult,
  RUN_IN_DRIVER,
} from "../../../src/runtime/frames/native.ts";
import { type Level, levelAt } from "../../../src/runtime/threads/call-stack.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { Kind, WORD } from "../../../src/value/layout.ts";
import defer * as debug from "../../debug/index.ts";
import { inDriver, targetOf } from "../../debug/target.ts";
import defer * as variables from "../../debug/variables.ts";
import type { Host } from "../../host.ts";
import { DEFAULT_INPUT, DEFAULT_OUTPUT } from "../../io/handles.ts";
import { LuaFile } from "../../io/lua-file.ts";
import { addFunctions, type Functions, stateOfLibraries, removeFields } from "../../library.ts";
import { checkMetatable } from "./base.ts";
import { infoFunctions, SANDBOX_INFO_FUNCTIONS } from "./debug-info.ts";
import {
  hasEnvironment,
  pushEnvironment,
  REFUSAL,
  setEnvironment,
} from "./function-environments.ts";
import { oldLevelAt, TAIL_CALL } from "./levels.ts";
import { pushWeakEntry, pushWeakTable } from "./realms.ts";
import { pushThreadGlobals, setThreadGlobals } from "./thread-globals.ts";

/** The environments of library functions and of userdata, which mean nothing to them. */
const OTHERS_KEY = "_OTHER_ENVIRONMENTS";

const TEMPORARY = "(*temporary)";

const mayHaveOther = (frame: Frame): boolean => ["function", "userdata"].includes(frame.typeOf(1));

/** C Lua keeps the default files, and the function that closes one, in the environment of the io library. */
function pushFirstEnvironment(frame: Frame): void {
  const { memory, natives } = vmOf(frame);
  const { builtins } = stateOfLibraries(frame);
  const native =
    frame.typeOf(1) === "function" && natives.values[memory.get(frame.address(1), Closure.native)];
  const isIo = [...builtins].some(([name, each]) => each === native && name.startsWith("io."));
  const close = builtins.get("file.close");
  if (!close || !(isIo || frame.userdata(1) instanceof LuaFile)) return void frame.pushGlobals();
  const [registry, table] = [frame.pushRegistry(), frame.pushTable()];
  frame.rawSetField(table, "__close", frame.pushNative(close));
  for (const [index, { registryIndex }] of [DEFAULT_INPUT, DEFAULT_OUTPUT].entries())
    frame.rawSetIndex(table, index + 1, frame.rawGetIndex(registry, registryIndex));
  frame.top = table;
}

function getfenv(frame: Frame): number {
  checkAny(frame, 1);
  if (hasEnvironment(frame, 1)) pushEnvironment(frame, 1);
  else if (frame.typeOf(1) === "thread") pushThreadGlobals(frame, frame.address(1));
  else if (!mayHaveOther(frame)) frame.pushNil();
  else if (frame.isNil(pushWeakEntry(frame, OTHERS_KEY, 1))) pushFirstEnvironment(frame);
  return 1;
}

function setfenv(frame: Frame): NativeResult {
  checkType(frame, 2, "table");
  if (hasEnvironment(frame, 1)) {
    if (setEnvironment(frame, 1, 2, false) === RUN_IN_DRIVER) return RUN_IN_DRIVER;
  } else if (frame.typeOf(1) === "thread") setThreadGlobals(frame, frame.address(1), 2);
  else if (mayHaveOther(frame)) frame.rawSet(pushWeakTable(frame, OTHERS_KEY), 1, 2);
  else throw new Fault(REFUSAL);
  frame.pushCopy(1);
  return 1;
}

/** The first upvalue is the environment, which a script does not count. */
const onUpvalue = (name: string): Native =>
  inDriver((frame) => {
    const position = checkIndex(frame, 2);
    checkType(frame, 1, "function");
    if (position < 1 || !hasEnvironment(frame, 1)) return 0;
    setConstant(frame, 2, BigInt(position + 1));
    return variables.variableFunctions[name](frame) as number;
  });

/** Makes the table `arg` of a function that has not, since its source never names it. */
function makeArg(frame: Frame, depth: number, thread: number): void {
  const vm = vmOf(frame);
  const levelNow = (): Level => levelAt(vm, depth, thread) as Level;
  const { loaded, link, frame: base, end } = levelNow();
  if (!loaded || loaded.prototype.firstLine === 0 || link === base) return;
  const offset = slotOffset(loaded.prototype.parameterCount);
  if (base + offset >= end || vm.memory.kindAt(base + offset) !== Kind.nil) return;
  frame.charge(loaded.instructionCount >> 3);
  for (let index = 0; index < loaded.instructionCount; index++)
    if (opcodeAt(loaded.prototype, index) === "vararg") return;
  const count = (base - link - offset) / WORD - 1;
  frame.charge(count);
  const table = frame.pushTable(count);
  // Allocating may have moved the stack, and storing the items will not.
  frame.rawSetField(table, "n", frame.pushInteger(count));
  const moved = levelNow();
  for (let index = 0; index < count; index++, frame.top = table)
    frame.rawSetIndex(table, index + 1, vm.frame.pushFrom(moved.link + offset + index * WORD));
  vm.kernel.storeInHeap(moved.frame + offset, vm.frame.at(table));
  frame.top = table - 1;
}

/** 5.4's function gets the number that it has for the level. */
const onLocal = (name: string): Native =>
  inDriver((frame) => {
    const vm = vmOf(frame);
    const [thread, first] = targetOf(frame);
    const [given, position] = [checkIndex(frame, first), checkIndex(frame, first + 1)];
    const level = oldLevelAt(vm, given, thread);
    if (!level) throw new ArgumentFault(first, "level out of range");
    if (level === TAIL_CALL || position < 1) return give(frame, null);
    // Nothing can tell whether one of this call's own arguments has been set.
    const isArgument = given === 0 && thread === vm.threads.current && position <= frame.top;
    if (name === "setlocal" && isArgument) return give(frame, TEMPORARY);
    let depth = 0;
    for (let each = levelAt(vm, 0, thread); each && each.frame !== level.frame; each = each.caller)
      depth++;
    if (position - 1 === level.loaded?.prototype.parameterCount) makeArg(frame, depth, thread);
    setConstant(frame, first, BigInt(depth));
    const count = variables.variableFunctions[name](frame) as number;
    const slot = frame.top - count + 1;
    if (frame.isString(slot) && frame.string(slot).endsWith("temporary)"))
      setConstant(frame, slot, TEMPORARY);
    return count;
  });

const FUNCTIONS: Functions = {
  ...infoFunctions(false),
  getfenv,
  setfenv,
  getupvalue: onUpvalue("getupvalue"),
  setupvalue: onUpvalue("setupvalue"),
  getlocal: onLocal("getlocal"),
  setlocal: onLocal("setlocal"),

  gethook(frame) {
    const count = debug.hookFunctions.gethook(frame) as number;
    return count === 3 ? count : count + give(frame, "", 0n);
  },

  setmetatable(frame) {
    checkMetatable(frame);
    debug.valueFunctions.setmetatable(frame);
    return give(frame, true);
  },
};

const ABSENT = ["getuservalue", "setuservalue", "upvalueid", "upvaluejoin", "setcstacklimit"];

export function adaptDebug(frame: Frame, library: number, host: Host): void {
  addFunctions(frame, library, "debug.", host.sandboxed ? SANDBOX_INFO_FUNCTIONS : FUNCTIONS);
  removeFields(frame, library, ABSENT);
}
