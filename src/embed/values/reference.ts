import { boundaryOf } from "./boundary.ts";
import { handleOf } from "./handle.ts";

/** The base class of the objects through which the host holds a Lua value. */
export class LuaHandle {
  /** Lets Lua collect the value now, rather than once JavaScript has collected this handle. */
  release(): void {
    const handle = handleOf(this);
    if (handle?.engineRef.attached) boundaryOf(handle).release(handle);
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

/** A coroutine or a userdata of Lua's own, which JS can keep and pass back. */
export class LuaReference extends LuaHandle {
  /** @internal */
  constructor(readonly type: "thread" | "userdata") {
    super();
  }
}

/** @internal The prototype of a Lua function's callable. */
export const CALLABLE_PROTOTYPE: object = Object.create(Function.prototype, {
  release: { value: LuaHandle.prototype.release, writable: true },
  [Symbol.dispose]: { value: LuaHandle.prototype.release, writable: true },
});
