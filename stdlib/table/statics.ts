import { TABLE_STATICS } from "../statics.ts";

/** The Lua closures that `sort` calls, with an order function and without. See `keepForKernel`. */
export const FUNCTION_SORTER = TABLE_STATICS.reserve(4);
export const OPERATOR_SORTER = TABLE_STATICS.reserve(4);
