/** The names by which snapshots know library functions. They are part of the format, so none may change. */

import type { Frame, Native } from "../src/runtime/frames/native.ts";
import { CLOSING_FUNCTIONS } from "../src/runtime/threads/coroutines.ts";
import { ARRAY_ITERATOR, ARRAY_METAMETHODS, nextElement } from "./array/elements.ts";
import { ARRAY_FUNCTIONS } from "./array/index.ts";
import { arrayKind, arrayLength } from "./array/layout.ts";
import { errorFunctions } from "./base/errors.ts";
import { loadInEnvironment, loadText } from "./base/load.ts";
import { next } from "./base/values.ts";
import { findCFunction, Reach, reachOfSandbox, usedCFunctions } from "./c-modules.ts";
import { SANDBOX_INFO_FUNCTIONS } from "./debug/info.ts";
import { ENVIRONMENT_FILE_FUNCTIONS } from "./environment/files.ts";
import { OWN_RANDOM, STATE_LENGTH } from "./environment/random.ts";
import { SANDBOX_FILE_LOADERS } from "./files.ts";
import { LINE_ITERATORS } from "./io/read.ts";
import { JSON_FUNCTIONS } from "./json/index.ts";
import { NULL_METAMETHODS } from "./json/markers.ts";
import { type Functions, stateOfLibraries, streamsOf } from "./library.ts";
import { BUNDLED_MODULES } from "./modules.ts";
import { areRequireUpvalues } from "./package/fields.ts";
import { sandboxSearchpath } from "./package/index.ts";
import { SANDBOX_SEARCHERS, searchHostForAnything } from "./package/searchers.ts";
import { refuseDump } from "./string/dump.ts";
import { MATCH_ITERATOR } from "./string/index.wasm.ts";
import { versionOf } from "./versions/version.ts";
import { TASK_FUNCTIONS } from "./task/index.ts";

interface Latecomer {
  readonly native: Native;
  /** The function that shows a VM to have the library that this one comes with. Without it, any VM may have this. */
  readonly companion: string | undefined;
}

function group(prefix: string, functions: Functions, companion?: string): [string, Latecomer][] {
  return Object.entries(functions).map(([name, native]) => [prefix + name, { native, companion }]);
}

/** Without the option `fs`, these could reach the system's files in a VM that has no other way to them. */
const NEEDS_FILES = ["package.searchers text files", "sandbox.searchpath"];

let latecomers: ReadonlyMap<string, Latecomer> | undefined;

/** The functions that a VM may come to have without opening its libraries having made them. */
function lateFunctions(): ReadonlyMap<string, Latecomer> {
  return (latecomers ??= new Map([
    // The read-only libraries of an environment use these two.
    ...group("", { next, error: errorFunctions.error }),
    ...group("", { "load text": loadText, "environment.load": loadInEnvironment }, "load"),
    ...group("coroutine.close ", CLOSING_FUNCTIONS),
    ...group("", LINE_ITERATORS, "io.lines"),
    ...group("environment.", OWN_RANDOM, "math.random"),
    ...Object.entries(ENVIRONMENT_FILE_FUNCTIONS).flatMap(([name, native]) =>
      group("environment.", { [name]: native }, name),
    ),
    ...group("sandbox.", SANDBOX_FILE_LOADERS, "dofile"),
    ...group("sandbox.", { searchpath: sandboxSearchpath }, "require"),
    ...group("sandbox.debug.", SANDBOX_INFO_FUNCTIONS, "debug.traceback"),
    ...group("sandbox.string.", { dump: refuseDump }, "string.dump"),
    ...group("package.searchers ", SANDBOX_SEARCHERS, "require"),
    ...group("package.searchers ", { host: searchHostForAnything }, "package.searchers files"),
    ...group("loader of ", Object.fromEntries(BUNDLED_MODULES), "require"),
    ...group("neap.json.", JSON_FUNCTIONS, "require"),
    ...group("neap.task.", TASK_FUNCTIONS, "require"),
    // The host can pass a null or a typed array to any VM.
    ...group("neap.json.null.", NULL_METAMETHODS),
    ...group("neap.array.", { ...ARRAY_FUNCTIONS, ...ARRAY_METAMETHODS }),
    ...group("", { [ARRAY_ITERATOR]: nextElement }),
  ]));
}

const ownLateFunctions = (frame: Frame): Functions => versionOf(frame).lateFunctions ?? {};
const ownLateFunction = (frame: Frame, name: string): Native | undefined =>
  Object.hasOwn(ownLateFunctions(frame), name) ? ownLateFunctions(frame)[name] : undefined;

export function namesOfFunctions(frame: Frame): Map<Native, string> {
  const names = new Map<Native, string>();
  // The first name of a function is the one that has its fast path: `math.atan`, and not `math.atan2`.
  for (const [name, native] of [...stateOfLibraries(frame).builtins, ...usedCFunctions()])
    if (!names.has(native)) names.set(native, name);
  for (const [name, { native }] of lateFunctions()) names.set(native, name);
  for (const [name, native] of Object.entries(ownLateFunctions(frame))) names.set(native, name);
  return names;
}

function cFunctionNamed(frame: Frame, name: string): Native | undefined {
  const { builtins } = stateOfLibraries(frame);
  if (!builtins.has("require")) return undefined;
  const reach = builtins.has("package.searchers C files") ? Reach.system : reachOfSandbox(frame);
  return findCFunction(name, reach)?.native;
}

/** Only one that the VM's options give it. */
export function functionNamed(frame: Frame, name: string): Native | undefined {
  const { builtins } = stateOfLibraries(frame);
  const late = lateFunctions().get(name);
  if (NEEDS_FILES.includes(name) && !streamsOf(frame).files) return undefined;
  const own = ownLateFunction(frame, name);
  if (!late) return own ?? builtins.get(name) ?? cFunctionNamed(frame, name);
  const isGiven = late.companion === undefined || builtins.has(late.companion);
  return isGiven ? (own ?? late.native) : undefined;
}

/** Whether a function may have the slots from `first` up for its upvalues. It trusts them, as no script can change them. */
export function acceptsUpvalues(frame: Frame, name: string, first: number): boolean {
  const count = frame.top - first + 1;
  const ofModule = findCFunction(name, Reach.system);
  if (ofModule) return ofModule.acceptsUpvalues(frame, first);
  if (name === "require" || name === "sandbox.searchpath" || name.startsWith("package.searchers "))
    return areRequireUpvalues(frame, first);
  if (Object.hasOwn(ENVIRONMENT_FILE_FUNCTIONS, /^environment\.(.*)/.exec(name)?.[1] ?? ""))
    return count === 1 && frame.isTable(first);
  if (name.startsWith("environment.") && ownLateFunction(frame, name))
    return count === 1 && frame.isTable(first);
  if (name === "environment.random" || name === "environment.randomseed")
    return (
      count === 1 &&
      arrayKind(frame, first) === "i32" &&
      [STATE_LENGTH - 1, STATE_LENGTH].includes(arrayLength(frame, first))
    );
  if (name === "coroutine.wrapped" || name === "environment.load") return count === 1;
  if (name === "utf8.codes") return count === 2;
  if (name in LINE_ITERATORS) return count >= 1;
  if (name !== MATCH_ITERATOR) return count === 0;
  // The third is twice the offset to go on from, and one more after a match.
  const hasStrings = frame.isString(first) && frame.isString(first + 1);
  if (count !== 3 || !hasStrings || !frame.isInteger(first + 2)) return false;
  const progress = frame.number(first + 2);
  return progress >= 0 && progress <= 2 * frame.stringLength(first) + 3;
}
