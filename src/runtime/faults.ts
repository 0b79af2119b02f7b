/**
 * What runtime and library code throws. The driver turns each into a Lua error, when the stack is
 * complete enough to say where it happened. None extends Error, whose stack trace is slow to take.
 */

import type { ByteString } from "../../lang/bytes.ts";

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
