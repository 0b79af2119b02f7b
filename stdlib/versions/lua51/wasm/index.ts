/** What the kernel and compiled code of Lua 5.1 have in place of 5.4's. Only generating code loads this folder. */

import type { KernelLibrary } from "../../../../src/kernel/generate.ts";
import { arithmeticCases } from "./arithmetic.ts";
import { MATH } from "./math.ts";
import { metamethodCases } from "./metamethods.ts";
import { STRING_OPERATIONS } from "./string.ts";
import { VALUES } from "./values.ts";
import { WHOLE_FLOAT_CASES, WHOLE_FLOAT_INTRINSICS } from "./whole-floats.ts";

export const CASES = new Map([...arithmeticCases(), ...metamethodCases(), ...WHOLE_FLOAT_CASES]);

export const LIBRARY: KernelLibrary = {
  intrinsics: { ...MATH, ...STRING_OPERATIONS, ...VALUES, ...WHOLE_FLOAT_INTRINSICS },
  exports: STRING_OPERATIONS,
};
