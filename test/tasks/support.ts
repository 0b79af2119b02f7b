import { currentRun, type Lua, type LuaOptions, suspend } from "../../src/index.ts";
import { inEveryTier, never, type Open, sleep, TIERS } from "../embed/support.ts";

/** `guard(name)` is a value to close, which logs its name and its error. It is all on line 1. */
export const PRELUDE =
  `local task = require "neap.task" local function guard(name, action) return setmetatable({}, {
  __close = function(_, e) if action then action() end log(name .. ": " .. tostring(e)) end }) end `.replace(
    "\n",
    "",
  );

/** Tasks switch in the driver, which all tiers share. So outside CI the interpreter stands for them. */
export function inTiers(name: string, tests: (open: Open) => void): void {
  inEveryTier(name, tests, process.env.NEAP_TEST_ALL ? TIERS : ["interpreter"]);
}

export interface Bench {
  readonly lua: Lua;
  readonly log: unknown[];
  /** By name, the calls of `ask(name)`, which wait until the test settles them. */
  readonly asked: Record<string, { answer(value?: unknown): void; signal: AbortSignal }>;
  /** Waits until `ask(name)` has been called. */
  until(name: string): Promise<void>;
  run(source: string, options?: object): Promise<unknown>;
}

export function benchOf(open: Open, options?: LuaOptions): Bench {
  const lua = open(options);
  const log: unknown[] = [];
  const asked: Bench["asked"] = {};
  lua.globals
    .set("log", (entry: unknown) => void log.push(entry))
    .set("never", never)
    .set("soon", async (value: unknown) => value)
    .set("approve", (request: unknown) => suspend(request))
    .set("ask", (name: string) => {
      const { signal } = currentRun();
      return new Promise((answer) => (asked[name] = { answer, signal }));
    });
  const run = (source: string, options?: object) =>
    lua.runAsync(PRELUDE + source, { name: "t", ...options });
  const until = async (name: string) => {
    while (!asked[name]) await sleep(0);
  };
  return { lua, log, asked, until, run };
}

export const rejection = (promise: Promise<unknown>) =>
  promise.then(
    (value) => Promise.reject(new Error(`it was fulfilled with ${String(value)}`)),
    (error) => error,
  );
