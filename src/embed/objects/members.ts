/** Reading and assigning to the members of an exposed object. */

import { Fault } from "../../runtime/errors/faults.ts";
import { typeName } from "../../runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../runtime/frames/native.ts";
import type { Boundary, HostCall } from "../values/boundary.ts";
import { answer, hostNative } from "../values/host-function.ts";
import { readName } from "../values/scalars.ts";
import { ToJs } from "../values/to-js.ts";
import { notePlace } from "./empty-tables.ts";
import { Exposure } from "./exposure.ts";
import { VIEW, WRITABLE_VIEW } from "./facet.ts";
import { asMember } from "./methods.ts";
import { applyOperator, subjectOf } from "./operators.ts";
import { newRoot } from "./rights.ts";

/** No member has a longer name, so a longer key need not be read. */
const MAX_NAME_BYTES = 1024;
const NO_OWNER: HostCall = {};

function nameOf(engine: Boundary, frame: Frame): string | undefined {
  const isName = frame.isString(2) && frame.stringLength(2) <= MAX_NAME_BYTES;
  return isName ? readName(engine.vm.frame, 2) : undefined;
}

/** Data in a member crosses as a view. With a copy, a script's change to it would be lost without an error. */
function nestedIn(owner: Exposure, name: string): HostCall {
  if (!owner.facet.writable.has(name)) return { owner, viewsAs: VIEW };
  return { owner, viewsAs: WRITABLE_VIEW, root: (owner.root ??= newRoot()) };
}

function index(engine: Boundary, frame: Frame): number | Resumable {
  const owner = frame.userdata(1);
  if (!(owner instanceof Exposure)) return (frame.pushNil(), 1);
  const { object, facet } = owner;
  const name = nameOf(engine, frame);
  if (name !== undefined && facet.members.has(name)) {
    const value: unknown = Reflect.get(object, name);
    if (typeof value === "number") return answer(engine, value, NO_OWNER);
    return answer(engine, asMember(engine, owner, name, value), nestedIn(owner, name));
  }
  if (name === "new" && facet.construct)
    return answer(engine, asMember(engine, owner, name, facet.construct), { owner });
  if (facet.operators.index) return applyOperator(engine, owner, facet.operators.index, 2, VIEW);
  return (frame.pushNil(), 1);
}

function newindex(engine: Boundary, frame: Frame): number | Resumable {
  const owner = subjectOf(frame);
  const { object, facet } = owner;
  const name = nameOf(engine, frame);
  if (name !== undefined && facet.writable.has(name)) {
    const storing = new ToJs(engine, facet.reading, "store");
    const value = storing.value(3);
    engine.stores.beforeAssigning(owner, name, value, storing.ownBytes);
    (object as Record<string, unknown>)[name] = value;
    notePlace(value, { parent: object, container: undefined, key: name });
    return answer(engine, undefined, { owner });
  }
  if (facet.operators.newindex && !(name !== undefined && facet.members.has(name)))
    return applyOperator(engine, owner, facet.operators.newindex, 3);
  const member = name === undefined ? "that member" : `member '${frame.string(2)}'`;
  throw new Fault(`cannot assign to ${member} of a ${typeName(frame, 1)}`);
}

export const MEMBER_METAMETHODS = { index: hostNative(index), newindex: hostNative(newindex) };
