import { COROUTINE_STATICS } from "../statics.ts";

/** The closure that `wrap` copies. See `keepForKernel`. */
export const WRAPPED_MODEL = COROUTINE_STATICS.reserve(4);
