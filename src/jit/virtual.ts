/**
 * Escape analysis and scalar replacement. A _virtual object_ is a table, closure or cell that is not allocated:
 * its values, or _parts_, are in Wasm locals. Asking for its address makes it escape. The pass is then repeated,
 * and allocates it as usual.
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
    // This pass will be thrown away, so any value will do that is not a constant.
    return localAt(I32, 0);
  }

  escape(): void {
    if (this.escapes) return;
    this.escapes = true;
    this.onEscape();
    for (const each of this.contents) each.escape();
  }
}
