import { LPEG_WEAK_CACHES } from "../statics.ts";

/** The machine that the last match has left for the next, or 0. */
export const SPARE_MACHINE = LPEG_WEAK_CACHES.reserve(4);
