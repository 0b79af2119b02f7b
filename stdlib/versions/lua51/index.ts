/** Lua 5.1, as its differences from 5.4. */

import { LUA_54, type StandardVersion } from "../version.ts";
import { READERS } from "./syntax/builders.ts";
import { MAX_UPVALUES } from "./syntax/messages.ts";

export const LUA_51: StandardVersion = {
  ...LUA_54,
  name: "5.1",
  syntax: {
    ...LUA_54.syntax,
    version: "5.1",
    readers: READERS,
    hasFunctionEnvironments: true,
    maxUpvalues: MAX_UPVALUES + 1,
  },
  libraries: {},
};
