import type { LoadedFunction } from "../kernel/loaded-function.ts";

/** A decision of the compiler, for `--trace-jit` and tests. */
export interface JitEvent {
  readonly action: "compiled" | "not compiled" | "inlined" | "not inlined" | "discarded";
  readonly loaded: LoadedFunction;
  readonly reason?: string;
  /** The instruction that led to it: a hot loop, a call or a failed guard. */
  readonly pc?: number;
  readonly wasm?: Uint8Array;
}
