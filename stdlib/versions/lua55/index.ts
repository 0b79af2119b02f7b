/** Lua 5.5, as its differences from 5.4. */

import { LUA_54, type StandardVersion } from "../version.ts";

export const LUA_55: StandardVersion = {
  ...LUA_54,
  name: "5.5",
  syntax: {
    ...LUA_54.syntax,
    version: "5.5",
  },
  libraries: {},
};
