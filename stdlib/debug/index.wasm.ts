/** The debug library's part of the kernel. */

import type { Intrinsics } from "../../src/kernel/intrinsic.ts";
import { stored, wordOf } from "../../src/kernel/operand.ts";
import { metatableOf } from "../../src/kernel/tables/metatables.ts";
import { hold } from "../../src/wasm/index.ts";
import { tableOrNil } from "../base/index.wasm.ts";

export const DEBUG_INTRINSICS: Intrinsics = {
  // Serialisers use this to see past `__metatable`.
  "debug.getmetatable": {
    cases: [(_, value) => stored(tableOrNil(hold(metatableOf(wordOf(value)))))],
  },
};
