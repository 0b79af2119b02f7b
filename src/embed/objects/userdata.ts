/** Exposed objects as userdata, and their metatables. */

import { encodeUtf8 } from "../../../lang/bytes.ts";
import type { Native } from "../../runtime/frames/native.ts";
import { Kind } from "../../value/layout.ts";
import type { Boundary } from "../values/boundary.ts";
import { FacetMetatable } from "../values/host-kinds.ts";
import type { Exposure } from "./exposure.ts";
import { BLANK_FACET, type Facet, isView, NO_OPERATORS, operatorNames, VIEW } from "./facet.ts";
import { MEMBER_METAMETHODS } from "./members.ts";
import { OPERATOR_METAMETHODS } from "./operators.ts";
import { VIEW_METAMETHODS } from "./views.ts";

function metamethodsOf(facet: Facet): Record<string, Native> {
  if (facet === VIEW) return VIEW_METAMETHODS;
  const metamethods: Record<string, Native> = { ...MEMBER_METAMETHODS };
  for (const name of operatorNames(facet.operators))
    metamethods[name] ??= OPERATOR_METAMETHODS[name];
  return metamethods;
}

/** Returns the facet whose metatable this facet uses. Facets that would have equal metatables share one. */
export function representativeOf(facet: Facet): Facet {
  if (isView(facet)) return VIEW;
  return facet.name === undefined && facet.operators === NO_OPERATORS ? BLANK_FACET : facet;
}

function pushMetatable({ hostRefs, vm: { frame } }: Boundary, facet: Facet): number {
  if (hostRefs.pushIfKnown(Kind.table, facet)) return frame.top;
  const table = frame.pushTable();
  for (const [name, native] of Object.entries(metamethodsOf(facet))) {
    frame.rawSetField(table, `__${name}`, frame.pushNative(native));
    frame.top = table;
  }
  if (facet.name !== undefined)
    frame.rawSetField(table, "__name", frame.pushString(encodeUtf8(facet.name)));
  frame.rawSetField(table, "__metatable", frame.pushBoolean(false));
  hostRefs.add(new FacetMetatable(facet), frame.objectAt(table));
  return table;
}

export function pushExposure(engine: Boundary, exposure: Exposure): number {
  const { hostRefs } = engine;
  const { frame } = engine.vm;
  if (hostRefs.pushIfKnown(Kind.userdata, exposure.identity)) return frame.top;
  const slot = frame.pushUserdata(exposure);
  frame.setMetatable(slot, pushMetatable(engine, representativeOf(exposure.facet)));
  frame.top = slot;
  hostRefs.add(exposure, frame.objectAt(slot));
  return slot;
}

/** The metamethods of host objects, by their names in a snapshot. */
export const HOST_METAMETHODS = new Map<string, Native>();
for (const [name, native] of Object.entries(VIEW_METAMETHODS))
  HOST_METAMETHODS.set(`view.__${name}`, native);
for (const [name, native] of Object.entries({ ...MEMBER_METAMETHODS, ...OPERATOR_METAMETHODS }))
  HOST_METAMETHODS.set(`host.__${name}`, native);
