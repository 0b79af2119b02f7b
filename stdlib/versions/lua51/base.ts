/** The basic functions of Lua 5.1, where they are not those of 5.4. */

import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import {
  checkAny,
  checkType,
  isText,
  optionalIndex,
  optionalString,
} from "../../../src/runtime/frames/arguments.ts";
import {
  ALL_RESULTS,
  type Completion,
  type Frame,
  RAISED,
  type Resumable,
} from "../../../src/runtime/frames/native.ts";
import { addPosition } from "../../../src/runtime/threads/coroutines.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { valueFunctions } from "../../base/values.ts";
import type { Host } from "../../host.ts";
import { addFunctions, type Functions, removeFields } from "../../library.ts";
import { collectgarbage, gcinfo } from "./collect.ts";
import { getfenv, noteAccessors, setfenv } from "./function-environments.ts";
import { oldLevelAt, TAIL_CALL } from "./levels.ts";
import { loaders } from "./load.ts";
import { print, tostring } from "./print.ts";
import { newproxy } from "./proxies.ts";
import { addValueFunctions } from "./values.ts";
import THROUGH_FUNCTION from "./xpcall.lua";

/** A generator runs in the driver, where the stack is complete enough to give a position. */
// eslint-disable-next-line require-yield
function* error(frame: Frame): Resumable<Completion> {
  const vm = vmOf(frame);
  const depth = optionalIndex(frame, 2, 1);
  frame.top = 1;
  if (!isText(frame, 1) || depth <= 0) return RAISED;
  if (depth === 1 && frame.isString(1)) return (addPosition(vm, 1), RAISED);
  const level = oldLevelAt(vm, depth);
  const position = frame.pushString(level && level !== TAIL_CALL ? level.position : "");
  vm.frame.pushJoined(position, frame.pushCopy(1));
  return RAISED;
}

function* xpcall(frame: Frame): Resumable {
  checkAny(frame, 2);
  frame.top = 2;
  const adapter = frame.pushInternal(THROUGH_FUNCTION);
  frame.pushBuiltin("xpcall", xpcall);
  frame.pushCopy(1);
  if (frame.typeOf(2) === "function") frame.pushCopy(2);
  yield frame.call(adapter, ALL_RESULTS, true);
  return frame.top - 2;
}

export function checkMetatable(frame: Frame): void {
  if (frame.top < 2 || !(frame.isNil(2) || frame.isTable(2)))
    throw new ArgumentFault(2, "nil or table expected");
}

export const FUNCTIONS: Functions = {
  assert(frame) {
    checkAny(frame, 1);
    if (frame.isTruthy(1)) return frame.top;
    throw new Fault(optionalString(frame, 2, "assertion failed!"));
  },

  collectgarbage,
  error,
  gcinfo,
  newproxy,
  print,

  setmetatable(frame) {
    checkType(frame, 1, "table");
    checkMetatable(frame);
    return valueFunctions.setmetatable(frame);
  },

  tostring,
  xpcall,
};

/** The functions that depend on their realm. */
const realmFunctions = (isConfined: boolean): Functions => ({
  ...loaders(isConfined),
  getfenv: (frame) => getfenv(frame, isConfined),
  setfenv: (frame) => setfenv(frame, isConfined),
});

const UNCONFINED = realmFunctions(false);
export const CONFINED = realmFunctions(true);

export function adaptBase(frame: Frame, globals: number, host: Host): void {
  const { loadfile, ...others } = host.sandboxed ? CONFINED : UNCONFINED;
  const hasFiles = !host.sandboxed || host.files;
  addFunctions(frame, globals, "", {
    ...FUNCTIONS,
    ...others,
    ...(hasFiles && { loadfile }),
  });
  removeFields(frame, globals, ["rawlen", "warn"]);
  addValueFunctions(frame, globals);
  if (host.sandboxed) noteAccessors(frame, globals);
}
