import { COROUTINE_STATICS } from "../statics.ts";

/** The closure that `wrap` copies. See `keepForKernel`. */
export const WRAPPED_MODEL = COROUTINE_STATICS.reserve(4);
/** Not 0 while it is known that no thread has globals of its own. */
export const HAS_NOTHING_TO_INHERIT = COROUTINE_STATICS.reserve(4);
