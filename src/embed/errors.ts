/** The errors that a script can cause. */

import { decodeUtf8 } from "../../lang/bytes.ts";
import type { LuaFrame, Trace } from "../runtime/errors/trace.ts";

export interface LuaErrorDetails {
  readonly value?: unknown;
  readonly traceback?: string;
  readonly frames?: readonly LuaFrame[];
  readonly cause?: unknown;
}

/** @internal */
export function detailsOf({ traceback, frames }: Trace): LuaErrorDetails {
  return { traceback: decodeUtf8(traceback), frames };
}

/** @internal The errors that were given a `value`, which a script gets just as it is. */
export const errorsWithValues = new WeakSet<LuaError>();

/**
 * An error that no `pcall` caught. If a host function threw it, `cause` is what was thrown.
 * A host function may throw one with a `value` of its own, which the script then catches.
 */
export class LuaError extends Error {
  override name = "LuaError";
  /** What the script passed to `error`, converted as a result is. */
  readonly value: unknown;
  /** Lua's "stack traceback:" text, or empty where there was no stack to describe. */
  readonly traceback: string;
  /** The calls of Lua functions that were in progress, innermost first, and at most 200. */
  readonly frames: readonly LuaFrame[];

  constructor(message: string, details: LuaErrorDetails = {}) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.value = "value" in details ? details.value : message;
    this.traceback = details.traceback ?? "";
    this.frames = details.frames ?? [];
    if ("value" in details) errorsWithValues.add(this);
  }
}

/** Source that does not compile. Lines and columns count from 1, and columns count bytes. */
export class LuaSyntaxError extends LuaError {
  override name = "LuaSyntaxError";

  constructor(
    message: string,
    readonly line: number,
    readonly column: number,
  ) {
    super(message);
  }
}

export type Limit = "memory" | "time" | "cpu" | "fuel";

const LIMIT_MESSAGES: Readonly<Record<Limit, string>> = {
  memory: "not enough memory",
  time: "time limit exceeded",
  cpu: "cpu limit exceeded",
  fuel: "fuel limit exceeded",
};

/** A script was stopped by one of its limits. */
export class LuaLimitError extends LuaError {
  override name = "LuaLimitError";

  constructor(
    readonly limit: Limit,
    details?: LuaErrorDetails,
  ) {
    super(LIMIT_MESSAGES[limit], details);
  }
}

/** The VM cannot be saved or forked, or the bytes cannot be restored. This is not a `LuaError`. */
export class LuaSnapshotError extends Error {
  override name = "LuaSnapshotError";
}

/** A script called `os.exit`, which ends its run and never the process. */
export class LuaExitError extends LuaError {
  override name = "LuaExitError";

  constructor(readonly status: number) {
    super(`the script called os.exit(${status})`);
  }
}
