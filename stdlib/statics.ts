/** Each library's share of the VM's static memory. What it keeps there is in its own `statics.ts`. */

import { LIBRARY_STATICS, LIBRARY_WEAK_CACHES } from "../src/heap/statics.ts";
import { TAIL_COUNT_BYTES } from "../src/kernel/tail-calls.ts";

export const STRING_STATICS = LIBRARY_STATICS.part(7 << 10);
export const STRING_WEAK_CACHES = LIBRARY_WEAK_CACHES.part(2 << 10);
export const IO_STATICS = LIBRARY_STATICS.part(4160);
export const TABLE_STATICS = LIBRARY_STATICS.part(16);
export const COROUTINE_STATICS = LIBRARY_STATICS.part(16);
export const LPEG_WEAK_CACHES = LIBRARY_WEAK_CACHES.part(8);
export const TAIL_CALL_STATICS = LIBRARY_STATICS.part(TAIL_COUNT_BYTES);
