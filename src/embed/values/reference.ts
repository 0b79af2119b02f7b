/** A coroutine or a userdata of Lua's own, which JS can keep and pass back. */
export class LuaReference {
  /** @internal */
  constructor(readonly type: "thread" | "userdata") {}
}
