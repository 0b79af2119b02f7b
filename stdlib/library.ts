/** What every library's module has in common. */

import type { Frame, Native } from "../src/runtime/native.ts";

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
