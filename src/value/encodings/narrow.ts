/**
 * Self-tagging for a 32-bit machine, whose floats are float32 and whose tags have two bits. Its
 * word is the low half of ours. With one tag, and as in `self1`:
 *
 *   float32  |s|e e e e e e e e|mantissa      |
 *   word     |0                               |e e e e e|mantissa      |s e|1 0|
 *
 * With two, the tag may also be 11.
 */

import type { I32, I64 } from "../../wasm/index.ts";
import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";
import { roundToFloat32 } from "./single.ts";

function withBias(
  bias: number,
  holds: (word: I64) => I32,
): Omit<Encoding, "name" | "idea" | "keeps"> {
  return {
    source: "Melançon et al. 2025, §5",
    layout: LOW_TAGS,
    pack: (bits) => bits.asF64().float32Bits().add(bias).rotl(4).toI64(),
    fits: (_, packed) => holds(packed),
    holds,
    unpack: (word) => word.low().rotr(4).sub(bias).asFloat32().bits(),
    round: roundToFloat32,
  };
}

export const self1Narrow: Encoding = {
  name: "self1-32",
  idea: "Self-tagging with one tag, in the float32 of a 32-bit machine",
  keeps: "below 3.9e-34, 3.1e-5 to 1.3e5, from 1.0e34 (lossy)",
  ...withBias((1 + 2 * 0b10) << 27, (word) => word.low().and(0b11).eq(0b10)),
};

export const self2Narrow: Encoding = {
  name: "self2-32",
  idea: "Self-tagging with two tags, in the float32 of a 32-bit machine",
  keeps: "below 2.5e-29, 4.7e-10 to 8.6e9, from 1.6e29 (lossy)",
  ...withBias((2 * 0b11) << 27, (word) => word.low().and(0b10).ne(0)),
};
