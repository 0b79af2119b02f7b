/** What the code that carries values between JS and Lua needs of an `Engine`. */

import type { Allowance } from "../../runtime/limits/budget.ts";
import type { Vm } from "../../runtime/vm.ts";
import type { Limits } from "../types.ts";
import type { Exposure } from "./exposure.ts";
import type { Handle, Handles } from "./handles.ts";
import type { Tether } from "./tether.ts";

/** The limits of one call. */
export interface Terms {
  readonly limits?: Limits | undefined;
  readonly signal?: AbortSignal | undefined;
  /** To spend from as it is, in place of the two above. */
  readonly allowance?: Allowance | undefined;
  /** The allowance that this call is part of, unless it is nested in another call. */
  readonly sponsor?: Allowance | undefined;
}

export interface Boundary {
  readonly vm: Vm;
  readonly tether: Tether<Boundary>;
  readonly handles: Handles;
  readonly globals: object;
  readonly isSandboxed: boolean;
  readonly asyncRuns: { readonly size: number };
  readonly exposures: {
    find(
      value: object,
      ofMethod: Exposure | undefined,
      argumentCount: number,
    ): Exposure | undefined;
    push(exposure: Exposure): number;
  };
  enter<Result>(terms: Terms, work: () => Result): Result;
  invoke(slot: number, results: number, asHandles: boolean): void;
  callPlainly(handle: Handle, args: readonly unknown[]): unknown;
  overdraw<Result>(work: () => Result): Result;
}

/** Throws once the handle's VM is closed. */
export function boundaryOf({ tether }: Handle): Boundary {
  return tether.engine as Boundary;
}
