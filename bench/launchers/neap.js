// Runs a Lua script as an application would, through the library: node neap.js [--floats MODE] FILE [SIZE]
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { Lua } from "neap";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { floats: { type: "string" } },
});
const [file, ...args] = positionals;

const lua = new Lua({ libs: "all", floats: values.floats });
lua.globals.set("arg", args);
lua.run(readFileSync(file), { name: file });
