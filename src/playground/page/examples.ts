/** The scripts that the page offers. The first is there when it opens. */

import ERROR from "../examples/error.lua";
import EVERYDAY from "../examples/everyday-floats.lua";
import LUA_51 from "../examples/lua-5.1.lua";
import LUA_55 from "../examples/lua-5.5.lua";
import STORED from "../examples/stored-floats.lua";
import TASKS from "../examples/tasks.lua";
import TINY from "../examples/tiny-floats.lua";
import type { Program } from "../protocol.ts";

export const EXAMPLES: Readonly<Record<string, Program>> = {
  "Everyday floats": { source: EVERYDAY, version: "5.4" },
  "Tiny floats": { source: TINY, version: "5.4" },
  "Floats in tables": { source: STORED, version: "5.4" },
  Tasks: { source: TASKS, version: "5.4" },
  "An error": { source: ERROR, version: "5.4" },
  "Lua 5.1": { source: LUA_51, version: "5.1" },
  "Lua 5.5": { source: LUA_55, version: "5.5" },
};
