import { record } from "../../src/wasm/index.ts";
import { IO_STATICS } from "../statics.ts";

/** The file that `write` may add to without calling JS, if any, and the end and the limit of its bytes in `OUTLET_AREA`. */
export const Outlet = record({ handle: "i32", isDefault: "i32", end: "i32", limit: "i32" });
export const OUTLET = IO_STATICS.reserve(Outlet.SIZE);
export const OUTLET_AREA_SIZE = 4096;
export const OUTLET_AREA = IO_STATICS.reserve(OUTLET_AREA_SIZE);
