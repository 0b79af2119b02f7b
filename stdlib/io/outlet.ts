/**
 * One buffer at a time lends its free room to one VM's kernel, which then takes short writes without
 * calling JS. Their bytes wait in that VM's memory until the buffer is next used, and are sure to fit it.
 */

import type { Memory } from "../../src/value/memory.ts";
import type { Output } from "../host.ts";
import { OUTLET, Outlet, OUTLET_AREA, OUTLET_AREA_SIZE } from "./statics.ts";

let lender: Output | undefined;
let borrower: Memory | undefined;

/** `handle` is the address of the file's userdata. The last loan must have ended. */
export function lendRoom(
  buffer: Output,
  room: number,
  memory: Memory,
  handle: number,
  isDefault: boolean,
): void {
  lender = buffer;
  borrower = memory;
  memory.set(OUTLET, Outlet.handle, handle);
  memory.set(OUTLET, Outlet.isDefault, Number(isDefault));
  memory.set(OUTLET, Outlet.end, OUTLET_AREA);
  memory.set(OUTLET, Outlet.limit, OUTLET_AREA + Math.min(room, OUTLET_AREA_SIZE));
}

/** Moves what the kernel has written to the buffer. That does no I/O. */
export function endLoan(): void {
  const buffer = lender;
  const memory = borrower;
  if (!buffer || !memory) return;
  lender = borrower = undefined;
  memory.set(OUTLET, Outlet.handle, 0);
  memory.set(OUTLET, Outlet.isDefault, 0);
  buffer.writeBytes(memory.u8, OUTLET_AREA, memory.get(OUTLET, Outlet.end));
}
