import { STANDARD_LIBRARY } from "./index.wasm.ts";

/** In the order of their entries in the function table. */
export const INTRINSIC_NAMES = Object.keys(STANDARD_LIBRARY.intrinsics);
