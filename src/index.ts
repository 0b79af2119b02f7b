/** The package's entry. What is exported here stays. */

export {
  LuaError,
  LuaExitError,
  LuaLimitError,
  LuaSnapshotError,
  LuaSyntaxError,
} from "./embed/errors.ts";
export type { Limit } from "./embed/errors.ts";
export type { LuaJob } from "./embed/jobs/job.ts";
export { currentRun, suspend } from "./embed/host-calls.ts";
export type { CurrentRun } from "./embed/host-calls.ts";
export type { Suspension } from "./embed/runs/hosting.ts";
export { Lua } from "./embed/lua.ts";
export type { RestoreOptions } from "./embed/lua.ts";
export { LuaArray } from "./embed/values/array.ts";
export { LuaCoroutine } from "./embed/values/coroutine.ts";
export { float } from "./embed/values/float.ts";
export type { Float } from "./embed/values/float.ts";
export { multi } from "./embed/values/multi.ts";
export type { Multi } from "./embed/values/multi.ts";
export { LuaReference } from "./embed/values/reference.ts";
export { LuaTable } from "./embed/values/table.ts";
export type * from "./embed/types.ts";
export type { LuaUserdata } from "./embed/objects/exposure.ts";
export type { LuaFrame } from "./runtime/errors/trace.ts";
export type { Stats } from "./runtime/stats.ts";
