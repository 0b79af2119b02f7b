/** What every library's module has in common. */

import type { ExportsOf } from "../src/kernel/exports.ts";
import type { Frame, Native } from "../src/runtime/frames/native.ts";
import { vmOf } from "../src/runtime/vm.ts";

export type Functions = Readonly<Record<string, Native>>;

/** Stores `functions` in `table`. `prefix`, such as "math.", finds their kernel fast paths. */
export function addFunctions(
  frame: Frame,
  table: number,
  prefix: string,
  functions: Functions,
): void {
  for (const name in functions) {
    frame.rawSetField(table, name, frame.pushBuiltin(prefix + name, functions[name]));
    frame.top--;
  }
}

/** Pushes a table of `functions` and returns its slot. */
export function pushLibrary(frame: Frame, name: string, functions: Functions): number {
  const table = frame.pushTable();
  addFunctions(frame, table, `${name}.`, functions);
  return table;
}

/** The kernel, with the `Functions` that a library has handed it. */
export function wasmOf<Functions>(frame: Frame): ExportsOf<Functions> {
  return vmOf(frame).kernel as ExportsOf<Functions>;
}
