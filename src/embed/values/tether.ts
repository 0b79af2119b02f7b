import type { Stats } from "../../runtime/stats.ts";

export function closedError(): Error {
  return new Error("this Lua VM is closed");
}

/** How handles reach their engine. Closing cuts it, so that they do not keep the VM's memory. */
export class Tether<Engine = unknown> {
  finalStats: Stats | undefined = undefined;

  constructor(public attached: Engine | undefined) {}

  get engine(): Engine {
    if (!this.attached) throw closedError();
    return this.attached;
  }
}
