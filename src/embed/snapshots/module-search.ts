/** A VM that was saved without the option `modules` has no searcher that asks the host. Restoring it with that option adds one. */

import { functionNamed } from "../../../stdlib/named-functions.ts";
import { upvalueOffset } from "../../runtime/loading/linker.ts";
import type { Vm } from "../../runtime/vm.ts";

/** This searcher's upvalues are a `package` table, the VM's own or an environment's, and the registry that goes with it. */
export const PRELOAD_SEARCHER = "package.searchers preload";
const HOST_POSITION = 2;

/** Puts the host's searcher after the preload searcher `closure`. `done` has the lists that have one already. */
export function addHostSearcher(vm: Vm, closure: number, done: Set<number>): void {
  const { frame, memory } = vm;
  const library = frame.pushFrom(memory.get(closure, upvalueOffset(0)));
  const registry = frame.pushFrom(memory.get(closure, upvalueOffset(1)));
  const searchers = frame.rawGetField(library, "searchers");
  if (!frame.isTable(searchers) || done.has(frame.address(searchers))) return;
  done.add(frame.address(searchers));
  const takesBinary =
    frame.address(registry) === vm.registry && functionNamed(frame, "package.searchers host");
  const native = takesBinary || functionNamed(frame, "package.searchers host text");
  if (!native) return;
  frame.pushCopy(library);
  frame.pushCopy(registry);
  const moving = frame.pushNative(native, 2);
  for (let position = HOST_POSITION; !frame.isNil(moving); position++) {
    const displaced = frame.rawGetIndex(searchers, position);
    frame.rawSetIndex(searchers, position, moving);
    frame.copy(displaced, moving);
    frame.top = moving;
  }
}
