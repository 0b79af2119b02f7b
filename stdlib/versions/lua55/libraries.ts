/** How the libraries of Lua 5.5 differ from those of 5.4. */

import { addFunctions, removeFields } from "../../library.ts";
import type { StandardVersion } from "../version.ts";
import { close } from "./close.ts";
import { collectgarbage } from "./collect.ts";
import { create } from "./create.ts";

export const LIBRARIES: StandardVersion["libraries"] = {
  base: (frame, globals) => addFunctions(frame, globals, "", { collectgarbage }),
  coroutine: (frame, library) => addFunctions(frame, library, "coroutine.", { close }),
  table: (frame, library) => addFunctions(frame, library, "table.", { create }),
  math: (frame, library) =>
    removeFields(frame, library, ["atan2", "cosh", "log10", "pow", "sinh", "tanh"]),
  debug: (frame, library) => removeFields(frame, library, ["setcstacklimit"]),
};
