/**
 * A third of what a real program runs only loads a slot, and takes less time than its dispatch. So a load
 * has a handler for each usual next instruction, which goes straight on to that one's handler.
 */

import { type Format, OPCODE_HANDLER_COUNT, opcodeFormats } from "./format.ts";

const LOADS = ["copy s", "copy k", "getUpvalue"];

// prettier-ignore
const FOLLOWERS = [
  ...LOADS, "call", "test s", "getIndex ss", "getIndex si", "getField sn", "return", "setIndex sss",
];

export const CHAIN_COUNT = LOADS.length * FOLLOWERS.length;

export interface Chain {
  readonly handler: number;
  readonly load: Format;
  readonly follower: Format;
}

/** The handler for an instruction, given the one after it. */
export function handlerBefore(format: Format, next: Format): number {
  const load = LOADS.indexOf(format.name);
  const follower = load < 0 || next.isVararg ? -1 : FOLLOWERS.indexOf(next.name);
  return follower < 0 ? format.handler : OPCODE_HANDLER_COUNT + load * FOLLOWERS.length + follower;
}

/** In the order of their handlers. */
export function chains(): Chain[] {
  const formats = opcodeFormats();
  const named = (name: string): Format => formats.find((each) => each.name === name) as Format;
  return LOADS.map(named).flatMap((load) =>
    FOLLOWERS.map(named).map((follower) => ({
      handler: handlerBefore(load, follower),
      load,
      follower,
    })),
  );
}
