// A program for a server, which the tests bundle, trace, or run as it is.

import { deepStrictEqual, strictEqual } from "node:assert";
import * as neap from "neap";
import * as lite from "neap/lite";
import platform from "./exercise.cjs";
import required from "./required.cjs";

async function main() {
  for (const name of Object.keys(required.neap)) strictEqual(required.neap[name], neap[name]);
  strictEqual(required.lite.Lua, lite.Lua);
  deepStrictEqual(await platform.exercise(neap), platform.EXPECTED);
  deepStrictEqual(await platform.exerciseCompiler(neap), platform.EXPECTED_OF_COMPILER);
  strictEqual(new lite.Lua().run("return 6 * 7"), 42);
  new neap.Lua({ libs: "all" }).run(`local file = io.tmpfile()
    file:write("ran in ", os.date("!%Y", 0)):seek("set")
    print(file:read("a"))`);
}

void main();
