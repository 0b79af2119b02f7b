/** The same small embedding in each engine, by the quickest way that its interface offers. */
import { createRequire } from "node:module";
import { LuaFactory } from "wasmoon";
import type * as Neap from "../src/index.ts";

export interface Instance {
  /** Calls a Lua function that adds. */
  add(left: number, right: number): number;
  /** Has a Lua loop call a JS function that adds, and gives the sum. */
  callHost(count: number): number;
  /** Have a Lua loop add up a member of a JS object, and call its method that adds. Each gives the sum. */
  readonly readMember?: (count: number) => number;
  readonly callMethod?: (count: number) => number;
  readonly newEnvironment?: () => unknown;
  close(): void;
}

export interface Contender {
  open(): Promise<{ close(): void }> | { close(): void };
  prepare(): Promise<Instance> | Instance;
}

const ADD = "return function(a, b) return a + b end";
const CALL_HOST = `return function(count)
  local add, sum = hostAdd, 0
  for _ = 1, count do sum = add(sum, 1) end
  return sum
end`;

const READ_MEMBER = `return function(count)
  local counter, sum = counter, 0
  for _ = 1, count do sum = sum + counter.step end
  return sum
end`;
const CALL_METHOD = `return function(count)
  local counter, sum = counter, 0
  for _ = 1, count do sum = counter:after(sum) end
  return sum
end`;

class Counter {
  step = 1;

  after(value: number): number {
    return value + this.step;
  }
}

const hostAdd = (left: number, right: number): number => left + right;

// Loaded as a user would: the built package, and not a copy bundled into this program.
const require = createRequire(`${process.cwd()}/`);
const { Lua } = require("./dist/index.js") as typeof Neap;

function neap(options: Neap.LuaOptions): Contender {
  return {
    open: () => new Lua(options),
    prepare() {
      const lua = new Lua(options);
      lua.globals.set("hostAdd", hostAdd);
      lua.defineClass(Counter, { members: ["step", "after"] });
      lua.globals.set("counter", new Counter());
      return {
        add: lua.run(ADD),
        callHost: lua.run(CALL_HOST),
        readMember: lua.run(READ_MEMBER),
        callMethod: lua.run(CALL_METHOD),
        newEnvironment: () => lua.environment({ hostAdd }),
        close: () => lua.close(),
      };
    },
  };
}

const factory = new LuaFactory();

const wasmoon: Contender = {
  open: async () => (await factory.createEngine()).global,
  async prepare() {
    const lua = await factory.createEngine();
    lua.global.set("hostAdd", hostAdd);
    lua.global.set("counter", new Counter());
    return {
      add: lua.doStringSync(ADD),
      callHost: lua.doStringSync(CALL_HOST),
      readMember: lua.doStringSync(READ_MEMBER),
      callMethod: lua.doStringSync(CALL_METHOD),
      close: () => lua.global.close(),
    };
  },
};

/** fengari has no types. Its interface is Lua's C one. */
type CFunctions = Readonly<Record<string, (...args: unknown[]) => number>>;
const { lua, lauxlib, lualib, to_luastring } = require("fengari") as Readonly<
  Record<"lua" | "lauxlib" | "lualib", CFunctions>
> & { to_luastring(text: string): Uint8Array };

function newFengariState(): unknown {
  const state = lauxlib.luaL_newstate();
  lualib.luaL_openlibs(state);
  return state;
}

const fengari: Contender = {
  open() {
    const state = newFengariState();
    return { close: () => lua.lua_close(state) };
  },
  prepare() {
    const state = newFengariState();
    lua.lua_pushjsfunction(state, () => {
      lua.lua_pushinteger(state, hostAdd(lua.lua_tointeger(state, 1), lua.lua_tointeger(state, 2)));
      return 1;
    });
    lua.lua_setglobal(state, to_luastring("hostAdd"));
    // The two functions stay in stack slots 1 and 2.
    for (const source of [ADD, CALL_HOST]) lauxlib.luaL_dostring(state, to_luastring(source));
    const call = (slot: number, first: number, second: number): number => {
      lua.lua_pushvalue(state, slot);
      lua.lua_pushinteger(state, first);
      lua.lua_pushinteger(state, second);
      if (lua.lua_pcall(state, 2, 1, 0) !== 0) throw new Error("the call failed");
      const result = lua.lua_tointeger(state, -1);
      lua.lua_pop(state, 1);
      return result;
    };
    return {
      add: (left, right) => call(1, left, right),
      callHost: (count) => call(2, count, 0),
      close: () => lua.lua_close(state),
    };
  },
};

export const CONTENDERS: Readonly<Record<string, Contender>> = {
  neap: neap({}),
  "neap-limits": neap({ limits: { time: 60_000, fuel: 1e12 } }),
  wasmoon,
  fengari,
};
