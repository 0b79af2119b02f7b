/** Reading and assigning to the members of an exposed object. */

import { Fault } from "../../runtime/errors/faults.ts";
import { typeName } from "../../runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../runtime/frames/native.ts";
import type { Boundary } from "../values/boundary.ts";
import { answer, hostNative } from "../values/host-function.ts";
import { readName, ToJs } from "../values/to-js.ts";
import { Exposure } from "./exposure.ts";
import { type Face, VIEW, WRITABLE_VIEW } from "./face.ts";
import { applyOperator, subjectOf } from "./operators.ts";

/** No member has a longer name, so a longer key need not be read. */
const MAX_NAME_BYTES = 1024;

function nameOf(engine: Boundary, frame: Frame): string | undefined {
  const isName = frame.isString(2) && frame.stringLength(2) <= MAX_NAME_BYTES;
  return isName ? readName(engine, 2) : undefined;
}

/** The face with which plain data in a member is shown, unless it is copied. */
function faceOfData(face: Face, name: string): Face | undefined {
  if (face.kind === "object") return undefined;
  return face.writable.has(name) ? WRITABLE_VIEW : VIEW;
}

function index(engine: Boundary, frame: Frame): number | Resumable {
  const owner = frame.userdata(1);
  if (!(owner instanceof Exposure)) return (frame.pushNil(), 1);
  const { object, face } = owner;
  const name = nameOf(engine, frame);
  if (name !== undefined && face.members.has(name)) {
    const value = owner.bound(name, Reflect.get(object, name));
    return answer(engine, value, { owner, viewsAs: faceOfData(face, name) });
  }
  if (name === "new" && face.construct)
    return answer(engine, owner.bound(name, face.construct), { owner });
  if (face.operators.index) return applyOperator(engine, owner, face.operators.index, 2);
  return (frame.pushNil(), 1);
}

function newindex(engine: Boundary, frame: Frame): number | Resumable {
  const owner = subjectOf(frame);
  const { object, face } = owner;
  const name = nameOf(engine, frame);
  if (name !== undefined && face.writable.has(name)) {
    (object as Record<string, unknown>)[name] = new ToJs(engine, face.reading, true).value(3);
    return answer(engine, undefined, { owner });
  }
  if (face.operators.newindex && !(name !== undefined && face.members.has(name)))
    return applyOperator(engine, owner, face.operators.newindex, 3);
  const member = name === undefined ? "that member" : `member '${frame.string(2)}'`;
  throw new Fault(`cannot assign to ${member} of a ${typeName(frame, 1)}`);
}

export const MEMBER_METAMETHODS = { index: hostNative(index), newindex: hostNative(newindex) };
