/** Directory objects and locks. Each is an opaque userdata whose state is a Lua value, so forks and snapshots have it. */

import { wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { pushOwnRegistry } from "../io/surroundings.ts";
import { OPAQUE } from "../library.ts";

/** Pushes the table that has the state of each object of a type, under a weak key. */
function pushStates(frame: Frame, type: string): number {
  const registry = frame.pushRegistry();
  const known = frame.rawGetField(registry, `${type} states`);
  if (frame.isTable(known)) return known;
  const [states, metatable] = [frame.pushTable(), frame.pushTable()];
  frame.rawSetField(metatable, "__mode", frame.pushString("k"));
  frame.setMetatable(states, metatable);
  frame.rawSetField(registry, `${type} states`, states);
  return states;
}

/** The state must not be nil. */
export function setState(frame: Frame, object: number, type: string, state: number): void {
  frame.rawSet(pushStates(frame, type), object, state);
}

/** `type` is the name of its metatable in the registry. */
export function pushObject(frame: Frame, type: string, state: number): number {
  const object = frame.pushUserdata(OPAQUE);
  setState(frame, object, type, state);
  const metatable = frame.rawGetField(pushOwnRegistry(frame), type);
  if (frame.isTable(metatable)) frame.setMetatable(object, metatable);
  return (frame.top = object);
}

/** Checks that the first argument is an object of the type, and pushes its state. */
export function pushState(frame: Frame, type: string): number {
  const { top } = frame;
  const state = top > 0 ? frame.rawGet(pushStates(frame, type), 1) : frame.pushNil();
  if (!frame.isNil(state)) return state;
  frame.top = top;
  throw wrongType(frame, 1, type);
}
