/**
 * What runtime and library code throws. The driver turns each into a Lua error, when the stack is
 * complete enough to say where it happened. None extends Error, whose stack trace is slow to take.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import type { Trace } from "./trace.ts";

/** An error message, to be prefixed with the position of the function `level` calls up. */
export class Fault {
  constructor(
    readonly message: ByteString,
    readonly level: number = 1,
  ) {}
}

/** "bad argument #position to 'function' (problem)" */
export class ArgumentFault {
  constructor(
    readonly position: number,
    readonly problem: ByteString,
  ) {}
}

/** The value in a slot of the running library function, as the error value. */
export class ValueFault {
  constructor(readonly slot: number) {}
}

/** An error that no message handler sees, because running one is what there is no room for. */
export class FinalFault {
  constructor(readonly message: "not enough memory" | "error in error handling") {}
}

/** The string of each, made in advance for when nothing can be. */
export type FinalMessages = Readonly<Record<FinalFault["message"], number>>;

export const MEMORY_FAULT = new FinalFault("not enough memory");
export const HANDLER_FAULT = new FinalFault("error in error handling");

/** An allocation failed where no collection could run. Whoever can run one tries again. */
export const OUT_OF_ROOM = Symbol("out of room");

/** The reason of the Halt that ends a run which has used up its time, fuel or the address space. */
export class LimitReached {
  /** Where the script was, once the driver has looked. */
  trace: Trace | undefined = undefined;

  constructor(readonly limit: "time" | "cpu" | "fuel" | "memory") {}
}

/** The reason of the Halt that ends a run because the host says so. */
export class Aborted {
  constructor(readonly reason: unknown) {}
}

/** Ends the run past every handler, with no more Lua code run. The host receives `reason`. */
export class Halt {
  constructor(readonly reason: unknown) {}
}

/** The reason of the Halt that `os.exit` throws. */
export class ExitRequest extends Error {
  override readonly name = "ExitRequest";

  constructor(
    readonly status: number,
    /** Whether to close variables and run finalizers first. */
    readonly closeState: boolean,
  ) {
    super(`the script called os.exit(${status})`);
  }
}

/** What a host function threw. The script gets its message, and the host gets it back as a cause. */
export class HostFault {
  constructor(
    readonly error: unknown,
    /** Whether the message stays as it is. Otherwise the caller's position is put before it. */
    readonly isVerbatim = false,
  ) {}
}
