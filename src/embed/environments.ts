/** Making an environment, and giving a chunk one. */

import { pushEnvironment } from "../../stdlib/environment/index.ts";
import { Closure } from "../heap/objects.ts";
import { upvalueOffset } from "../runtime/loading/linker.ts";
import type { Engine } from "./engine.ts";
import { AS_HANDLES } from "./values/calling.ts";
import type { LuaTable } from "./values/table.ts";
import { readValue } from "./values/to-js.ts";
import { pushValue } from "./values/to-lua.ts";

export function newEnvironment(engine: Engine, given: object): LuaTable {
  const { frame } = engine.vm;
  return engine.enter({}, () => {
    const additions = pushValue(engine, given, "globals");
    if (!frame.isTable(additions)) throw new TypeError("globals must not be an exposed object");
    return readValue(
      engine,
      pushEnvironment(frame, engine.sandbox, additions, engine.seeding.forEnvironment()),
      AS_HANDLES,
    ) as LuaTable;
  });
}

/** Makes `env` the globals of the chunk that has just been loaded into the last slot. */
export function setEnvironment(engine: Engine, chunk: number, env: object): void {
  const { frame, memory, kernel } = engine.vm;
  const globals = pushValue(engine, env, "options.env");
  const closure = frame.objectAt(chunk);
  if (memory.get(closure, Closure.upvalueCount) > 0)
    kernel.storeInHeap(memory.get(closure, upvalueOffset(0)), frame.at(globals));
  frame.top = chunk;
}
