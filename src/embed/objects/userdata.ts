/** Exposed objects as userdata, and their metatables. */

import { encodeUtf8 } from "../../../lang/bytes.ts";
import type { Native } from "../../runtime/frames/native.ts";
import { Kind } from "../../value/layout.ts";
import type { Boundary } from "../values/boundary.ts";
import { GuestBytes } from "../values/handles.ts";
import type { Exposure } from "./exposure.ts";
import { BLANK_FACE, type Face, isView, NO_OPERATORS, operatorNames, VIEW } from "./face.ts";
import { MEMBER_METAMETHODS } from "./members.ts";
import { OPERATOR_METAMETHODS } from "./operators.ts";
import { VIEW_METAMETHODS } from "./views.ts";

const MOST_PROPERTIES_WEIGHED = 16;

function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object") return 0;
  return ArrayBuffer.isView(value) || value instanceof ArrayBuffer ? value.byteLength : 0;
}

/** The size of the buffers and strings that an object has as its first few properties. It runs no getter. */
function visibleBytesOf(object: object): number {
  let bytes = sizeOf(object);
  if (bytes > 0 || Array.isArray(object)) return bytes;
  for (const name of Object.keys(object).slice(0, MOST_PROPERTIES_WEIGHED)) {
    bytes += sizeOf(Object.getOwnPropertyDescriptor(object, name)?.value);
  }
  return bytes;
}

function metamethodsOf(face: Face): Record<string, Native> {
  if (face === VIEW) return VIEW_METAMETHODS;
  const metamethods: Record<string, Native> = { ...MEMBER_METAMETHODS };
  for (const name of operatorNames(face.operators)) {
    if (name !== "index" && name !== "newindex") metamethods[name] = OPERATOR_METAMETHODS[name];
  }
  return metamethods;
}

/** The metamethods find all else in the userdata, so faces that would have equal metatables share one. */
function representativeOf(face: Face): Face {
  if (isView(face)) return VIEW;
  return face.name === undefined && face.operators === NO_OPERATORS ? BLANK_FACE : face;
}

function pushMetatable({ handles, vm: { frame } }: Boundary, face: Face): number {
  frame.makeRoom();
  const known = handles.addressOfGuest(face);
  if (known !== undefined) return frame.pushReference(Kind.table, known);
  const table = frame.pushTable();
  for (const [name, native] of Object.entries(metamethodsOf(face))) {
    frame.rawSetField(table, `__${name}`, frame.pushNative(native));
    frame.top = table;
  }
  if (face.name !== undefined)
    frame.rawSetField(table, "__name", frame.pushString(encodeUtf8(face.name)));
  frame.rawSetField(table, "__metatable", frame.pushBoolean(false));
  handles.addGuest(face, frame.objectAt(table), 0, GuestBytes.small);
  return table;
}

export function pushExposure(engine: Boundary, exposure: Exposure): number {
  const { handles, vm } = engine;
  const { frame } = vm;
  const { identity, object, face } = exposure;
  // Making room may collect, so it comes before looking for an address.
  frame.makeRoom();
  const known = handles.addressOfGuest(identity);
  if (known !== undefined) return frame.pushReference(Kind.userdata, known);
  const knownBytes = isView(face) ? 0 : visibleBytesOf(object);
  const slot = frame.pushUserdata(exposure);
  frame.setMetatable(slot, pushMetatable(engine, representativeOf(face)));
  frame.top = slot;
  const least = face.kind === "object" ? GuestBytes.least : GuestBytes.small;
  handles.addGuest(identity, frame.objectAt(slot), knownBytes, least);
  return slot;
}
