/**
 * The settings of one instance of `cjson`: a list that each of its functions has as an upvalue, so forks and
 * snapshots keep it. The debug library or a damaged snapshot may put anything there, and no reader trusts it.
 */

import type { Frame } from "../../src/runtime/frames/native.ts";

/** These places are part of the snapshot format. */
export const Setting = {
  null: 1,
  arrayMetatable: 2,
  emptyArrayMetatable: 3,
  emptyArray: 4,
  // The rest are integers.
  convertsSparse: 5,
  sparseRatio: 6,
  safeLength: 7,
  encodeDepth: 8,
  decodeDepth: 9,
  precision: 10,
  keepsBuffer: 11,
  encodesInvalid: 12,
  decodesInvalid: 13,
  emptyIsObject: 14,
  escapesSlash: 15,
  marksArrays: 16,
} as const;
export type SettingName = keyof typeof Setting;

/** The values of a setting that is on or off. Only `encodesInvalid` may be `null`. */
export const Switch = { off: 0, on: 1, null: 2 } as const;
/** lua-cjson's precision starts at the first, and goes no higher. OpenResty's goes up to the second. */
export const USUAL_PRECISION = 14;
export const MAX_PRECISION = 16;

/** One of the running function's settings that are integers. */
export function readSetting(frame: Frame, name: SettingName): number {
  const slot = frame.rawGetIndex(frame.pushUpvalue(1), Setting[name]);
  const value = frame.isInteger(slot) ? frame.number(slot) : 0;
  frame.top -= 2;
  return value;
}
