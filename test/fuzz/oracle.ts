/** Runs many programs in one process of C Lua, and gives what each shows. */

import { spawnSync } from "node:child_process";
import type { VersionName } from "../../lang/syntax.ts";

export const oracleOf = (version: VersionName = "5.4"): string => `lua${version}`;
const END = "\n\x01end\x01\n";
/** For the process, and for each text. Shrinking can make a program that never ends. */
const [START_MS, EACH_MS] = [2000, 200];

/** Defines `restore`, which undoes what a program has done to the libraries. */
export const RESTORE = `
local next, saved = next, {[_G] = {}, [math] = {}, [string] = {}}
for library, copy in next, saved do
  for name, value in next, library do copy[name] = value end
end
local function restore()
  debug.sethook()
  debug.setmetatable(0, nil)
  for library, copy in next, saved do
    for name in next, library do
      if name ~= "restore" then library[name] = copy[name] end
    end
  end
end
`;

/** Programs replace library functions, so this keeps its own. */
const DRIVER = String.raw`
local type, next, rawget, select, pcall, load = type, next, rawget, select, pcall, loadstring or load
local mathType, gsub, pack, unpack = math.type, string.gsub, string.pack, string.unpack
local format = string.format
local concat, write, read, tostring = table.concat, io.write, io.read, tostring
local FIELDS = {"x", "y", "z", "p", "q"}

local function describe(value, isInside)
  local kind = type(value)
  if kind == "number" then
    if not mathType then return value ~= value and "nan" or format("%.17g", value) end
    if mathType(value) == "integer" then return value end
    return value ~= value and "nan" or "f" .. unpack("i8", pack("d", value))
  end
  if kind == "string" then return '"' .. gsub(value, "\n", "\\n") .. '"' end
  if kind == "boolean" then return tostring(value) end
  if kind ~= "table" or isInside then return kind end
  local parts = {}
  repeat
    local item = rawget(value, #parts + 1)
    parts[#parts + 1] = describe(item, true)
  until item == nil
  for at = 1, #FIELDS do parts[#parts + 1] = describe(rawget(value, FIELDS[at]), true) end
  return "{" .. concat(parts, ",") .. "}"
end

function show(...)
  local parts = {...}
  for at = 1, select("#", ...) do parts[at] = describe(parts[at]) end
  write(concat(parts, " "), "\n")
end
function note() end

${RESTORE}
local target = read("*n") == 1 and read(1) and load(read((read("*n", 1))), "=program")()
for length in function() return read("*n", 1) end do
  local text = length > 0 and read(length) or ""
  local hasReturned, problem
  if target then hasReturned, problem = pcall(target, text)
  else hasReturned, problem = pcall(assert(load(text, "=program"))) restore() end
  write(hasReturned and "returned" or "failed " .. describe(problem), "\n\1end\1\n")
end
`;

/**
 * For each text, its lines and then how it ended; or undefined if the oracle itself gave out.
 * With a `target`, which is a chunk that returns a function, the texts are that function's inputs.
 */
export function askOracle(
  texts: readonly string[],
  version: VersionName | undefined,
  target?: string,
): (string[] | undefined)[] {
  if (texts.length === 0) return [];
  const framed = (text: string): string => `${text.length} ${text}`;
  const input = (target ? `1 ${framed(target)}` : "0 ") + texts.map(framed).join("");
  const { stdout, error } = spawnSync(oracleOf(version), ["-e", DRIVER], {
    input: Buffer.from(input, "latin1"),
    encoding: "latin1",
    maxBuffer: 1 << 29,
    timeout: START_MS + EACH_MS * texts.length,
  });
  if (error && stdout === null) throw error;
  const answers = stdout.split(END).slice(0, -1);
  if (answers.length === texts.length) return answers.map((answer) => answer.split("\n"));
  if (texts.length === 1) return [undefined];
  const half = texts.length >> 1;
  return [texts.slice(0, half), texts.slice(half)].flatMap((part) =>
    askOracle(part, version, target),
  );
}
