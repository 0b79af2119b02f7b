import { TABLE_STATICS } from "../statics.ts";

/** The closure of `sort.lua`, or 0 until the first sort has loaded it. See `keepForKernel`. */
export const SORTER = TABLE_STATICS.reserve(4);
/** The slot of `table.sort` from which that closure is called, after the list and the order function. */
export const SORTER_SLOT = 3;
