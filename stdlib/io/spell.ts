import { PerStep } from "../../src/kernel/fuel-prices.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { WORD } from "../../src/value/layout.ts";
import type { Output } from "../host.ts";
import { wasmOf } from "../library.ts";
import { TEXT_AREA } from "../string/statics.ts";
import type { IO_EXPORTS } from "./index.wasm.ts";

/**
 * Writes slots `first` to `last` in one piece, as `print` or else as `write` does. Returns false,
 * having done nothing, unless they are strings and numbers that make a short text.
 */
export function writeAtOnce(
  frame: Frame,
  output: Output,
  first: number,
  last: number,
  isPrint: boolean,
): boolean {
  const { memory, frame: slots } = vmOf(frame);
  const kernel = wasmOf<typeof IO_EXPORTS>(frame);
  const { base } = slots;
  const end = kernel.spellValues(base + first * WORD, base + (last + 1) * WORD, Number(isPrint));
  if (end < 0) return false;
  frame.charge(last - first + 1 + (((end - TEXT_AREA) / PerStep.textBytes) | 0));
  output.writeBytes(memory.u8, TEXT_AREA, end);
  return true;
}
