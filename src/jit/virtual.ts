/**
 * A virtual object is a table, closure or cell that compiled code has not allocated. Its values are in
 * Wasm locals, as its _parts_. Any code that asks for its address makes it escape: the pass is then
 * void, and later passes allocate it as usual.
 */

import type { ObjectType } from "../kernel/operand.ts";
import { I32, isReachable, localAt } from "../wasm/index.ts";

export type VirtualForm = "record" | "list" | "cell" | "closure";

const TYPES = { record: "table", list: "table", cell: "cell", closure: "function" } as const;

/** Stands for whatever one instruction makes, in one inlined copy of its function. */
export class Virtual {
  readonly type: ObjectType;
  escapes = false;
  /** The virtual objects that have been stored in it, which escape when it does. */
  readonly contents = new Set<Virtual>();

  constructor(
    readonly form: VirtualForm,
    /** The number of its first part, which is its header. Its values follow. */
    readonly first: number,
    /** For a closure. */
    readonly routine: number,
    private readonly onEscape: () => void,
  ) {
    this.type = TYPES[form];
  }

  get address(): I32 {
    if (isReachable()) this.escape();
    // Any value will do in a void pass, if it is no constant.
    return localAt(I32, 0);
  }

  escape(): void {
    if (this.escapes) return;
    this.escapes = true;
    this.onEscape();
    for (const each of this.contents) each.escape();
  }
}
