import { probeNativeStack } from "../../runtime/limits/native-stack.ts";
import type { Stats } from "../../runtime/stats.ts";

/** Formats an error's stack. Until V8 has done that, the error holds the receiver of every call in it, and so the whole VM. */
export function withoutFrames<Thrown>(thrown: Thrown): Thrown {
  try {
    // A formatter of the host's may compile a regular expression, which ends the process if the stack runs out.
    probeNativeStack();
    void (thrown as Partial<Error> | undefined)?.stack;
  } catch {
    // There is no room, or a getter of the host's has failed. Neither is a reason to lose the error.
  }
  return thrown;
}

export function closedError(): Error {
  return withoutFrames(new Error("this Lua VM is closed"));
}

/** Handles reach their engine through this reference. Closing the VM clears it, so that they do not keep the VM's memory. */
export class EngineRef<Engine = unknown> {
  finalStats: Stats | undefined = undefined;

  constructor(public attached: Engine | undefined) {}

  get engine(): Engine {
    if (this.attached) return this.attached;
    throw this === RELEASED ? new Error("this handle has been released") : closedError();
  }
}

/** A handle gets this reference when it is released. */
export const RELEASED: EngineRef = new EngineRef(undefined);
