import { record } from "../../src/wasm/index.ts";
import { IO_STATICS } from "../statics.ts";

/** The file that `write` may add to without calling out, if any, and its part of the area. */
export const Outlet = record({ handle: "i32", isDefault: "i32", end: "i32", limit: "i32" });
export const OUTLET = IO_STATICS.reserve(Outlet.SIZE);
export const OUTLET_AREA_SIZE = 4096;
export const OUTLET_AREA = IO_STATICS.reserve(OUTLET_AREA_SIZE);
