import { afterEach } from "vitest";
import { neap, type Options } from "../support/built.ts";

export const MIB = 1 << 20;
export const SPIN = "for _ = 1, 1e6 do end";

const opened = [];
afterEach(() => opened.splice(0).forEach((lua) => lua.close()));

/** A VM that is closed after the test. */
export function open(options: Options = {}) {
  opened.push(new neap.Lua(options));
  return opened.at(-1);
}

export const writable = (lua, data) => lua.view(data, { writable: true });

export const all = (lua, source, ...args) => lua.run(source, { args, results: "all" });

/** The limit that stops an action, or else what it gives. */
export function limitOf(action) {
  try {
    return action();
  } catch (error) {
    if (!error.limit) throw error;
    return error.limit;
  }
}
