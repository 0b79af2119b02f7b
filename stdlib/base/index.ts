/** The basic library, whose table is the globals. */

import { StateIndex } from "../../src/heap/statics.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import defer * as files from "../files.ts";
import type { Host } from "../host.ts";
import { addFunctions } from "../library.ts";
import { collectgarbage } from "./collect.ts";
import { errorFunctions } from "./errors.ts";
import { LIST_ITERATOR } from "./iteration.wasm.ts";
import { loadAnything, loadText } from "./load.ts";
import { outputFunctions } from "./output.ts";
import { ipairs, next, pairs, stepThroughList, valueFunctions } from "./values.ts";

export function openBase(frame: Frame, host: Host): number {
  const globals = frame.pushGlobals();
  const nextSlot = frame.pushBuiltin("next", next);
  const stepSlot = frame.pushBuiltin(LIST_ITERATOR, stepThroughList);
  const { i32 } = vmOf(frame).memory;
  i32[StateIndex.nextFunction] = frame.address(nextSlot);
  i32[StateIndex.ipairsFunction] = frame.address(stepSlot);
  frame.rawSetField(globals, "next", nextSlot);
  frame.rawSetField(globals, "_VERSION", frame.pushString(`Lua ${vmOf(frame).version.name}`));
  frame.top = globals;
  addFunctions(frame, globals, "", {
    ...valueFunctions,
    pairs,
    ipairs,
    ...errorFunctions,
    ...outputFunctions,
    ...(host.sandboxed ? host.files && files.SANDBOX_FILE_LOADERS : files.FILE_LOADERS),
    load: host.sandboxed ? loadText : loadAnything,
    collectgarbage,
  });
  return globals;
}
