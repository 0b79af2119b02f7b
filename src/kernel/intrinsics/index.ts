import { BASE_INTRINSICS } from "./base.ts";
import { COROUTINE_INTRINSICS } from "./coroutine.ts";
import type { Intrinsics } from "./intrinsic.ts";
import { IO_INTRINSICS } from "./io.ts";
import { MATH_INTRINSICS } from "./math.ts";
import { STRING_INTRINSICS } from "./string.ts";
import { TABLE_INTRINSICS } from "./table.ts";

/** By the name that the library gives to `pushBuiltin`. */
export const INTRINSICS: Intrinsics = {
  ...BASE_INTRINSICS,
  ...COROUTINE_INTRINSICS,
  ...IO_INTRINSICS,
  ...MATH_INTRINSICS,
  ...STRING_INTRINSICS,
  ...TABLE_INTRINSICS,
};

export const INTRINSIC_NAMES: readonly string[] = Object.keys(INTRINSICS);
