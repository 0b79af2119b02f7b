/** The basic library, whose table is the globals. */

import { StateIndex } from "../../src/heap/statics.ts";
import type { Frame, NativeResult } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { iterateArray } from "../array/elements.ts";
import { arrayKind } from "../array/layout.ts";
import { fileFunctions } from "../files.ts";
import type { Host } from "../host.ts";
import { addFunctions } from "../library.ts";
import { collectgarbage } from "./collect.ts";
import { errorFunctions } from "./errors.ts";
import { LIST_ITERATOR } from "./iteration.wasm.ts";
import { loadAnything, loadText } from "./load.ts";
import { outputFunctions } from "./output.ts";
import { iterationFunctions, next, stepThroughList, valueFunctions } from "./values.ts";

/** The kernel keeps the two iterators, because its `for` loop recognises them. */
function pushIterator(field: number): (frame: Frame) => void {
  return (frame) => {
    const vm = vmOf(frame);
    vm.frame.pushReference(Kind.function, vm.memory.i32[field]);
  };
}

const ITERATION = iterationFunctions(
  pushIterator(StateIndex.nextFunction),
  pushIterator(StateIndex.ipairsFunction),
);

/** A numeric array has an iterator of its own. */
function ipairs(frame: Frame): NativeResult {
  return arrayKind(frame, 1) === undefined ? ITERATION.ipairs(frame) : iterateArray(frame);
}

export function openBase(frame: Frame, host: Host): number {
  const globals = frame.pushGlobals();
  const nextSlot = frame.pushBuiltin("next", next);
  const stepSlot = frame.pushBuiltin(LIST_ITERATOR, stepThroughList);
  const { i32 } = vmOf(frame).memory;
  i32[StateIndex.nextFunction] = frame.address(nextSlot);
  i32[StateIndex.ipairsFunction] = frame.address(stepSlot);
  frame.rawSetField(globals, "next", nextSlot);
  frame.rawSetField(globals, "_VERSION", frame.pushString("Lua 5.4"));
  frame.top = globals;
  addFunctions(frame, globals, "", {
    ...valueFunctions,
    ...ITERATION,
    ipairs,
    ...errorFunctions,
    ...outputFunctions,
    ...(host.sandboxed ? {} : fileFunctions(host)),
    load: host.sandboxed ? loadText : loadAnything,
    collectgarbage,
  });
  return globals;
}
