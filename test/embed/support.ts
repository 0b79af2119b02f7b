import { afterEach, describe } from "vitest";
import {
  Lua,
  type LuaError,
  type LuaOptions,
  type RunOptions,
  type Tier,
} from "../../src/index.ts";

export const TIERS: readonly Tier[] = ["interpreter", "compiled"];

export type Open = (options?: LuaOptions) => Lua;

/** Declares `tests` once for each tier. The VMs that they open are closed for them. */
export function inEveryTier(name: string, tests: (open: Open) => void, tiers = TIERS): void {
  describe.each(tiers)(`${name} (%s)`, (tier) => {
    const opened: Lua[] = [];
    afterEach(() => opened.splice(0).forEach((lua) => lua.close()));
    tests((options) => {
      opened.push(new Lua({ tier, ...options }));
      return opened[opened.length - 1];
    });
  });
}

/** Runs a chunk in one of the three ways in, each of which has a path of its own. */
export async function runBy(
  method: "run" | "runAsync" | "load",
  lua: Lua,
  source: string,
  options?: RunOptions,
): Promise<unknown> {
  if (method === "load") return lua.load(source)();
  return method === "run" ? lua.run(source, options) : lua.runAsync(source, options);
}

export function thrownBy<Thrown = LuaError>(action: () => unknown): Thrown {
  try {
    action();
  } catch (error) {
    return error as Thrown;
  }
  throw new Error("nothing was thrown");
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export function never(): Promise<never> {
  return new Promise(() => {});
}

/** Uses calls, tables, strings, floats, a coroutine and the collector, and gives 5050. */
export const HEALTH_CHECK = `
  local t = {}
  for i in coroutine.wrap(function() for i = 1, 100 do coroutine.yield(i) end end) do
    t[i] = { tostring(i), i * 1e300 }
  end
  assert(collectgarbage() == 0 and not pcall(error))
  local sum = 0
  for _, item in ipairs(t) do sum = sum + tonumber(item[1]) end
  return sum`;
