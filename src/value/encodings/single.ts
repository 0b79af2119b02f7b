/**
 * A float32 beside a tag that is itself a float32 NaN:
 *
 *   word     |float32                   |a quiet NaN     |0 1 0|
 *
 * One SIMD instruction on two such words computes the result and carries the tag along.
 */

import { F64, laneWise } from "../../wasm/index.ts";
import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";

const TAG = 0x7fc00002;
const HIGH_HALF = 0xffffffffn << 32n;

export const roundToFloat32 = (value: F64): F64 => value.float32Bits().asFloat32();

export const single: Encoding = {
  name: "single",
  idea: "A float32 beside its tag",
  source: "“Another NaN-based tagging…”, 2023",
  keeps: "every float, rounded to float32 (lossy)",
  layout: LOW_TAGS,
  pack: (bits) => bits.asF64().float32Bits().toI64().shl(32).or(TAG),
  holds: (word) => word.low().eq(TAG),
  unpack: (word) => word.high().asFloat32().bits(),
  round: roundToFloat32,
  // Wasm does not promise to keep a NaN's payload, so the tag is put back.
  combine: (operation, left, right) => laneWise(operation, left, right).and(HIGH_HALF).or(TAG),
};
