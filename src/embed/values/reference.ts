/** A coroutine or a file of Lua's own. JS can only keep it and pass it back. */
export class LuaReference {
  /** @internal */
  constructor(readonly type: "thread" | "userdata") {}
}
