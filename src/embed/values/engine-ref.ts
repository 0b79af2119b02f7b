import type { Stats } from "../../runtime/stats.ts";

/** Until its `stack` is first read, an error holds the receiver of every call below it, and so the whole VM. */
export function withoutFrames<Thrown>(thrown: Thrown): Thrown {
  try {
    void (thrown as Partial<Error> | undefined)?.stack;
  } catch {
    // A getter of the host's has failed, which is no reason to lose the error.
  }
  return thrown;
}

export function closedError(): Error {
  return withoutFrames(new Error("this Lua VM is closed"));
}

/** How handles reach their engine. Closing cuts it, so that they do not keep the VM's memory. */
export class EngineRef<Engine = unknown> {
  finalStats: Stats | undefined = undefined;

  constructor(public attached: Engine | undefined) {}

  get engine(): Engine {
    if (this.attached) return this.attached;
    throw this === RELEASED ? new Error("this handle has been released") : closedError();
  }
}

/** What a handle has once it is released. */
export const RELEASED: EngineRef = new EngineRef(undefined);
