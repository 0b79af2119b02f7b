/** The debug library. */

import { fromBytes } from "../../lang/bytes.ts";
import {
  checkAny,
  checkIndex,
  checkString,
  checkType,
  give,
  optionalIndex,
  wrongType,
} from "../../src/runtime/frames/arguments.ts";
import { loadChunk } from "../../src/runtime/loading/chunks.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { pushText } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { type ReadBuffer, sharedReadBuffer } from "../io/read-buffer.ts";
import { NO_INPUT } from "../io/surroundings.ts";
import { pushLibrary, stateOfLibraries, streamsOf, type Functions } from "../library.ts";
import { INFO_FUNCTIONS, SANDBOX_INFO_FUNCTIONS } from "./info.ts";
import { inDriver, targetOf } from "./target.ts";
import { LIGHT, variableFunctions } from "./variables.ts";

export const hookFunctions: Functions = {
  sethook: inDriver((frame) => {
    const vm = vmOf(frame);
    const [thread, hook] = targetOf(frame);
    const isOff = frame.isNil(hook);
    const letters = isOff ? "" : checkString(frame, hook + 1);
    if (!isOff) checkType(frame, hook, "function");
    const count = isOff ? 0 : optionalIndex(frame, hook + 2, 0);
    const refusal = !isOff && vm.kernels.refusalToTrace(vm.mode);
    if (refusal) throw new Fault(`debug.sethook ${refusal}`);
    frame.top = hook;
    const mask = [..."crl"].filter((letter) => letters.includes(letter)).join("");
    vm.hooks.set(thread, hook, mask, count);
    return 0;
  }),

  gethook(frame) {
    const vm = vmOf(frame);
    const [thread] = targetOf(frame);
    const { hook } = vm.threads.stateOf(thread);
    if (!hook) return give(frame, null);
    vm.hooks.pushFunction(thread);
    return 1 + give(frame, hook.mask, BigInt(hook.count));
  },
};

function noteMetatableShown(frame: Frame): void {
  if (frame.typeOf(1) === "userdata") stateOfLibraries(frame).hasShownMetatables = true;
}

export const valueFunctions: Functions = {
  getregistry(frame) {
    frame.pushRegistry();
    return 1;
  },

  getmetatable(frame) {
    checkAny(frame, 1);
    noteMetatableShown(frame);
    frame.pushMetatable(1);
    return 1;
  },

  setmetatable(frame) {
    if (frame.top < 2 || !(frame.isNil(2) || frame.isTable(2)))
      throw wrongType(frame, 2, "nil or table");
    noteMetatableShown(frame);
    frame.setMetatable(1, 2);
    frame.pushCopy(1);
    return 1;
  },

  // A file has no user value in Lua. Nor has any other userdata here.
  getuservalue(frame) {
    optionalIndex(frame, 2, 1);
    return give(frame, null);
  },

  setuservalue(frame) {
    optionalIndex(frame, 3, 1);
    checkType(frame, 1, "userdata");
    if (frame.userdata(1) === LIGHT)
      throw new ArgumentFault(1, "userdata expected, got light userdata");
    checkAny(frame, 2);
    return give(frame, null);
  },

  setcstacklimit(frame) {
    checkIndex(frame, 1);
    return give(frame, 200n);
  },
};

function readLine(frame: Frame, input: ReadBuffer): string | undefined {
  if (input.peek(frame) < 0) return undefined;
  const length = input.gatherLine(frame);
  const line = fromBytes(input.bytes, input.cursor, input.cursor + length);
  input.cursor = Math.min(input.cursor + length + 1, input.end);
  return line;
}

function* debugPrompt(frame: Frame): Resumable {
  const { stderr, input: given } = streamsOf(frame);
  const input = sharedReadBuffer(given ?? stateOfLibraries(frame).system?.stdin ?? NO_INPUT);
  const say = (text: string): void => (stderr.write(text), stderr.flush());
  for (;;) {
    frame.top = 0;
    say("lua_debug> ");
    const line = yield* input.readWaiting(frame, () => readLine(frame, input));
    if (line === undefined || line === "cont") return 0;
    const problem = loadChunk(frame, line, "=(debug command)", "t");
    if (problem !== undefined) say(`${problem}\n`);
    else if (!(yield frame.protectedCall(1, 0)))
      say(`${frame.string(yield* pushText(frame, 1))}\n`);
  }
}

export const openSandboxDebug = (frame: Frame): number =>
  pushLibrary(frame, "debug", SANDBOX_INFO_FUNCTIONS);

export function openDebug(frame: Frame): number {
  return pushLibrary(frame, "debug", {
    ...INFO_FUNCTIONS,
    ...variableFunctions,
    ...hookFunctions,
    ...valueFunctions,
    debug: debugPrompt,
  });
}
