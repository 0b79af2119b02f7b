/** Fast paths of the debug library. Serialisers use this one to see past `__metatable`. */

import type { Intrinsics } from "../../src/kernel/intrinsic.ts";
import { stored, wordOf } from "../../src/kernel/operand.ts";
import { metatableOf } from "../../src/kernel/tables/metatables.ts";
import { hold } from "../../src/wasm/index.ts";
import { tableOrNil } from "../base/index.wasm.ts";

export const DEBUG_INTRINSICS: Intrinsics = {
  "debug.getmetatable": {
    cases: [(_, value) => stored(tableOrNil(hold(metatableOf(wordOf(value)))))],
  },
};
