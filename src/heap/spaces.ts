/** A space is the pages for one kind of object in one size class. */

import { record } from "../wasm/index.ts";

export const PAGE_SHIFT = 14;
export const PAGE = 1 << PAGE_SHIFT;
/** Addresses have to be positive as an i32, even with the size of the largest stack added. */
export const MAX_MEMORY = 2 ** 31 - 2 ** 24;
/** The largest single allocation, which bounds strings and tables. */
export const MAX_OBJECT = 2 ** 30;

export const PageKind = {
  /** Unused, or the static area. */
  none: 0,
  // The collector does not look inside these three.
  number: 1,
  string: 2,
  /** A table's array or values, a stack, or the interned strings. Its owner says what is in it. */
  block: 3,
  table: 4,
  shape: 5,
  closure: 6,
  cell: 7,
  routine: 8,
  userdata: 9,
  thread: 10,
} as const;
export type PageKind = (typeof PageKind)[keyof typeof PageKind];

// prettier-ignore
export const CELL_SIZES: readonly number[] = [
  8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 96, 112, 128, 160, 192, 224,
  256, 288, 320, 352, 384, 416, 448, 512, 560, 640, 712, 816, 904,
  1024, 1088, 1168, 1256, 1360, 1488, 1632, 1816, 2048, 2336, 2720, 3272, 4096, 5456, 8192,
];
export const MAX_CELL = 8192;
/** The class of objects that take whole pages. */
export const LARGE = CELL_SIZES.length;
export const CLASS_BITS = 6;
export const CLASS_MASK = (1 << CLASS_BITS) - 1;
export const SPACE_COUNT = (PageKind.thread + 1) << CLASS_BITS;

export function sizeClassOf(bytes: number): number {
  return bytes > MAX_CELL ? LARGE : CELL_SIZES.findIndex((size) => size >= bytes);
}

export function spaceOf(kind: PageKind, sizeClass: number): number {
  return (kind << CLASS_BITS) | sizeClass;
}

/**
 * The run of adjacent free cells that a space is allocating from. `next` leads to the later runs of the same page, and
 * `laterBytes` is their total size.
 */
export const FreeRun = record({ cursor: "i32", limit: "i32", next: "i32", laterBytes: "i32" });
/** The header of one of those later runs, which is kept in its first free cell. */
export const LaterRun = record({ limit: "i32", next: "i32" });
