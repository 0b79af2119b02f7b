import type { Engine } from "../embed/engine.ts";
import { engineRefOf, Lua } from "../embed/lua.ts";
import { wrongType } from "../embed/options.ts";

/** The engine of a tool's argument. It throws for a closed VM, and for a `Lua` of `neap/lite` or of another copy of neap. */
export function engineOf(lua: Lua): Engine {
  if (lua instanceof Lua) return engineRefOf(lua).engine;
  throw wrongType("lua", 'a Lua from the entry "neap" of the same package', lua);
}
