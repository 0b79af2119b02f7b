/** The debug library. */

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
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { pushText } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import {
  pushLibrary,
  stateOfLibraries,
  streamsOf,
  type Functions,
  type LibraryState,
} from "../library.ts";
import { INFO_FUNCTIONS, SANDBOX_INFO_FUNCTIONS } from "./info.ts";
import { inDriver, targetOf } from "./target.ts";
import { LIGHT, variableFunctions } from "./variables.ts";

const NEWLINE = 0x0a;

const hookFunctions: Functions = {
  sethook: inDriver((frame) => {
    const vm = vmOf(frame);
    const [thread, hook] = targetOf(frame);
    const isOff = frame.isNil(hook);
    const letters = isOff ? "" : checkString(frame, hook + 1);
    if (!isOff) checkType(frame, hook, "function");
    const count = isOff ? 0 : optionalIndex(frame, hook + 2, 0);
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

const valueFunctions: Functions = {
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

/** A byte at a time, to leave the rest of the input for whoever reads next. */
function readLine({ system }: LibraryState): string | undefined {
  const byte = new Uint8Array(1);
  let line = "";
  while (system?.stdin.read(byte, 0, 1)) {
    if (byte[0] === NEWLINE) return line;
    line += String.fromCharCode(byte[0]);
  }
  return line === "" ? undefined : line;
}

function* debugPrompt(frame: Frame): Resumable {
  const { stderr } = streamsOf(frame);
  const say = (text: string): void => (stderr.write(text), stderr.flush());
  for (;;) {
    frame.top = 0;
    say("lua_debug> ");
    const line = readLine(stateOfLibraries(frame));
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
