/** The libraries' share of the kernel. A file named `*.wasm.ts` generates it, beside the TypeScript that calls it. */

import type { KernelLibrary } from "../src/kernel/generate.ts";
import { ARRAY_INTRINSICS } from "./array/index.wasm.ts";
import { BASE_INTRINSICS } from "./base/index.wasm.ts";
import { NUMERAL_EXPORTS } from "./base/numerals.wasm.ts";
import { BIT_INTRINSICS } from "./bit/index.wasm.ts";
import { COROUTINE_INTRINSICS } from "./coroutine/index.wasm.ts";
import { DEBUG_INTRINSICS } from "./debug/index.wasm.ts";
import { IO_EXPORTS, IO_INTRINSICS } from "./io/index.wasm.ts";
import { LPEG_INTRINSICS } from "./lpeg/index.wasm.ts";
import { MATH_EXPORTS, MATH_INTRINSICS } from "./math/index.wasm.ts";
import { STRING_EXPORTS, STRING_INTRINSICS } from "./string/index.wasm.ts";
import { TABLE_INTRINSICS } from "./table/index.wasm.ts";
import { UTF8_INTRINSICS, UTF8_OPERATIONS } from "./utf8/index.wasm.ts";

export const STANDARD_LIBRARY = {
  intrinsics: {
    ...ARRAY_INTRINSICS,
    ...BASE_INTRINSICS,
    ...BIT_INTRINSICS,
    ...COROUTINE_INTRINSICS,
    ...DEBUG_INTRINSICS,
    ...IO_INTRINSICS,
    ...LPEG_INTRINSICS,
    ...MATH_INTRINSICS,
    ...STRING_INTRINSICS,
    ...TABLE_INTRINSICS,
    ...UTF8_INTRINSICS,
  },
  exports: {
    ...IO_EXPORTS,
    ...MATH_EXPORTS,
    ...NUMERAL_EXPORTS,
    ...STRING_EXPORTS,
    ...UTF8_OPERATIONS,
  },
} satisfies KernelLibrary;
