/** What the code that carries values between JS and Lua needs of an `Engine`. */

import type { Frame } from "../../runtime/frames/native.ts";
import { type Vm, vmOf } from "../../runtime/vm.ts";
import type { LuaOptions, ValueOptions } from "../types.ts";
import type { Exposure, Root } from "../objects/exposure.ts";
import type { Facet } from "../objects/facet.ts";
import type { Registry } from "../objects/registry.ts";
import type { Stores } from "../objects/stores.ts";
import type { CallLimits, Terms } from "../runs/call-limits.ts";
import type { Resources } from "../runs/resources.ts";
import type { HostRefs } from "./host-refs.ts";
import type { Handle } from "./handle.ts";
import type { Handles } from "./handles.ts";
import type { EngineRef } from "./engine-ref.ts";
import type { Budget } from "../../runtime/limits/budget.ts";

/** A call from the host into Lua. */
export interface Call<Result> {
  /** Pushes the callee and its arguments. */
  push(): void;
  readonly results: number;
  /** How the value of an error is converted. */
  readonly reading: ValueOptions;
  /** Converts the results, which start at `slot`. */
  read(slot: number): Result;
}

/** A call from Lua to the host, whose results are being converted. */
export interface HostCall {
  /** The userdata whose member or operator is being used, if any. */
  readonly owner?: Exposure | undefined;
  /** If this is set, plain data in a result crosses as a view with this facet, and not as a copy. */
  readonly viewsAs?: Facet | undefined;
  /** The root of such a view. Without one, the data is its own root. */
  readonly root?: Root | undefined;
  /** Whether its result is an instance that has just been made. */
  readonly constructs?: boolean;
  /** How many slots its arguments take, if not all that are in use. */
  readonly argumentCount?: number;
  /** The size of the JS copies of the arguments. */
  readonly argumentBytes?: number;
}

export interface Boundary {
  readonly vm: Vm;
  readonly engineRef: EngineRef<Boundary>;
  readonly handles: Handles;
  readonly hostRefs: HostRefs;
  readonly stores: Stores;
  readonly resources: Resources;
  readonly limits: CallLimits;
  /** The terms of the innermost call from the host. */
  readonly terms: Terms;
  readonly globals: object;
  readonly isSandboxed: boolean;
  readonly asyncRuns: { readonly size: number };
  readonly registry: Registry;
  readonly conversions: Pick<LuaOptions, "json" | "strings" | "convert">;
  newBudget(terms: Terms): Budget;
  pushExposure(exposure: Exposure): number;
  perform<Result>(terms: Terms, call: Call<Result>): Result;
  startAsync<Result>(terms: Terms, call: Call<Result>): Promise<Result>;
  enter<Result>(terms: Terms, work: () => Result): Result;
  invoke(slot: number, results: number, reading: ValueOptions): void;
  callFromWrapper(handle: Handle, args: readonly unknown[]): unknown;
  overdraw<Result>(work: () => Result): Result;
  endCall(budget: Budget): void;
  release(handle: Handle): void;
}

/** Finds the engine from a frame. A library function must not close over an engine, since forks share the function. */
export function boundaryOfFrame(frame: Frame): Boundary {
  return (vmOf(frame) as Vm & { readonly engine: Boundary }).engine;
}

/** Throws once the handle's VM is closed. */
export function boundaryOf({ engineRef }: Handle): Boundary {
  return engineRef.engine as Boundary;
}
