/** The names by which snapshots know library functions. They are part of the format, so none may change. */

import type { Frame, Native } from "../src/runtime/frames/native.ts";
import { ARRAY_ITERATOR, ARRAY_METAMETHODS, nextElement } from "./array/elements.ts";
import { ARRAY_FUNCTIONS } from "./array/index.ts";
import { arrayKind, arrayLength } from "./array/layout.ts";
import { errorFunctions } from "./base/errors.ts";
import { loadInEnvironment, loadText } from "./base/load.ts";
import { next, valueFunctions } from "./base/values.ts";
import { SANDBOX_INFO_FUNCTIONS } from "./debug/info.ts";
import { OWN_RANDOM, STATE_LENGTH } from "./environment/random.ts";
import { LINE_ITERATORS } from "./io/read.ts";
import { JSON_FUNCTIONS } from "./json/index.ts";
import { NULL_METAMETHODS } from "./json/markers.ts";
import { type Functions, stateOfLibraries } from "./library.ts";
import { BUNDLED_MODULES } from "./modules.ts";
import { SANDBOX_SEARCHERS } from "./package/searchers.ts";
import { MATCH_ITERATOR } from "./string/index.wasm.ts";

function prefixed(prefix: string, functions: Functions): [string, Native][] {
  return Object.entries(functions).map(([name, native]) => [prefix + name, native]);
}

let harmless: ReadonlyMap<string, Native> | undefined;

/** Those that are made after the libraries are opened. Any sandbox may have them all. */
function harmlessFunctions(): ReadonlyMap<string, Native> {
  const { type, getmetatable, setmetatable } = valueFunctions;
  return (harmless ??= new Map([
    ...prefixed("", { next, type, getmetatable, setmetatable, error: errorFunctions.error }),
    ...prefixed("", { "load text": loadText, [ARRAY_ITERATOR]: nextElement, ...LINE_ITERATORS }),
    ...prefixed("environment.", { load: loadInEnvironment, ...OWN_RANDOM }),
    ...prefixed("sandbox.debug.", SANDBOX_INFO_FUNCTIONS),
    ...prefixed("package.searchers ", SANDBOX_SEARCHERS),
    ...prefixed("loader of ", Object.fromEntries(BUNDLED_MODULES)),
    ...prefixed("neap.json.", JSON_FUNCTIONS),
    ...prefixed("neap.json.null.", NULL_METAMETHODS),
    ...prefixed("neap.array.", { ...ARRAY_FUNCTIONS, ...ARRAY_METAMETHODS }),
  ]));
}

export function namesOfFunctions(frame: Frame): Map<Native, string> {
  const all = [...stateOfLibraries(frame).builtins, ...harmlessFunctions()];
  return new Map(all.map(([name, native]) => [native, name]));
}

/** Only one that the VM's options give it. */
export function functionNamed(frame: Frame, name: string): Native | undefined {
  return harmlessFunctions().get(name) ?? stateOfLibraries(frame).builtins.get(name);
}

/** Whether a function may have the slots from `first` up for its upvalues. It trusts them, as no script can change them. */
export function acceptsUpvalues(frame: Frame, name: string, first: number): boolean {
  const count = frame.top - first + 1;
  if (name === "require" || name.startsWith("package.searchers "))
    return count === 2 && frame.isTable(first) && frame.isTable(first + 1);
  if (name === "environment.random" || name === "environment.randomseed")
    return (
      count === 1 && arrayKind(frame, first) === "i32" && arrayLength(frame, first) === STATE_LENGTH
    );
  if (name === "coroutine.wrapped" || name === "environment.load") return count === 1;
  if (name === "utf8.codes") return count === 2;
  if (name in LINE_ITERATORS) return count >= 1;
  if (name !== MATCH_ITERATOR) return count === 0;
  // The third is twice the offset to go on from, and one more after a match.
  if (
    count !== 3 ||
    !frame.isString(first) ||
    !frame.isString(first + 1) ||
    !frame.isInteger(first + 2)
  )
    return false;
  return (
    frame.number(first + 2) >= 0 && frame.number(first + 2) <= 2 * frame.stringLength(first) + 3
  );
}
