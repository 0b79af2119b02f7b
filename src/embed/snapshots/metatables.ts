/** The metatables of userdata, which a snapshot has only if the debug library has reached one. */

import { METATABLE_NAME } from "../../../stdlib/array/host.ts";
import { Userdata } from "../../heap/objects.ts";
import { Exposure } from "../objects/exposure.ts";
import { representativeOf } from "../objects/userdata.ts";
import type { Boundary } from "../values/boundary.ts";
import { FacetMetatable, hostObjectAt } from "../values/host-kinds.ts";
import { ObjectTag } from "./format.ts";

/** The tags of userdata whose metatables may be saved. Files are not listed, since theirs are always saved. */
export const TAGS_WITH_OWN_METATABLE: readonly number[] = [
  ObjectTag.null,
  ObjectTag.array,
  ObjectTag.sharedArray,
  ObjectTag.upvalueId,
  ObjectTag.hostObject,
];

function facetAt({ vm }: Boundary, userdata: number): FacetMetatable | undefined {
  const value = hostObjectAt(vm, userdata);
  return value instanceof Exposure ? new FacetMetatable(representativeOf(value.facet)) : undefined;
}

/** Whether a userdata has the metatable that a new one like it would get. */
export function hasCommonMetatable(engine: Boundary, userdata: number): boolean {
  const { memory, internals } = engine.vm;
  const facet = facetAt(engine, userdata)?.facet;
  const common = facet ? engine.hostRefs.addressOf(facet) : internals.get(METATABLE_NAME);
  return memory.get(userdata, Userdata.metatable) === common;
}

/** Makes this userdata's metatable the one that new userdata of its kind get. */
export function makeMetatableCommon(engine: Boundary, userdata: number): void {
  const metatable = engine.vm.memory.get(userdata, Userdata.metatable);
  const facet = facetAt(engine, userdata);
  if (metatable === 0 || hasCommonMetatable(engine, userdata)) return;
  if (facet) engine.hostRefs.add(facet, metatable);
  else engine.vm.internals.set(METATABLE_NAME, metatable);
}
