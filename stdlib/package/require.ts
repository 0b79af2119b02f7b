/** `require` */

import type { ByteString } from "../../lang/bytes.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { checkString, isText } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type {
  Continuation,
  Continuations,
  Frame,
  Resumable,
} from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { checkName } from "../io/system-calls.ts";
import { getField, setField, Upvalue } from "./fields.ts";
import { OVERTAKEN, overtakeOthers } from "./overlapping.ts";

/** Keeps what the searchers report within a JS string. */
const MAX_REPORT_LENGTH = 2 ** 26;

/** The slots of `require`. Above them is what each searcher so far has reported, and later the loader and its origin. */
export const [NAME, LOADED, SEARCHERS] = [1, 2, 3];
/** It cannot be saved at stage 0, which is in a metamethod of one of the package library's tables. */
export const RequireStage = { searching: 1, loading: 2 } as const;

/** Gives what goes before the report of the searcher in a slot. */
type LineStart = (frame: Frame, searcher: number) => ByteString;

function notFound(frame: Frame, name: ByteString, lineStart: LineStart): Fault {
  let report = "";
  for (let slot = SEARCHERS + 1; slot <= frame.top; slot++) {
    if (!isText(frame, slot)) continue;
    const length = frame.isString(slot) ? frame.stringLength(slot) : 0;
    const total = report.length + length;
    frame.checkMemory(total > MAX_REPORT_LENGTH ? Infinity : total);
    frame.charge(Math.floor(length / PerStep.parsedBytes));
    report += lineStart(frame, frame.rawGetIndex(SEARCHERS, slot - SEARCHERS));
    frame.top--;
    report += checkString(frame, slot);
  }
  return new Fault(`module '${name}' not found:${report}`);
}

/** After a call: pushes the module and returns true, if another task or run has loaded it meanwhile. */
export function pushIfOvertaken(frame: Frame): boolean {
  const { progress } = vmOf(frame).threads.currentState.innermost;
  if (!(progress & OVERTAKEN) || !frame.isTable(LOADED)) return false;
  const module = frame.rawGetField(LOADED, checkName(frame, NAME));
  // Lua 5.1 keeps a mark in the place of a module that is being loaded again.
  const mark = frame.rawGetField(frame.pushUpvalue(Upvalue.registry), "_LOADING");
  const isLoaded = frame.isTruthy(module) && !frame.rawEquals(module, mark);
  frame.top = isLoaded ? module : module - 1;
  return isLoaded;
}

/** Puts the list in a field of `package` in its slot, and drops all above that. */
export function* getSearchers(frame: Frame, field: string): Resumable<void> {
  frame.copy(yield* getField(frame, frame.pushUpvalue(Upvalue.package), field), SEARCHERS);
  frame.top = SEARCHERS;
  if (!frame.isTable(SEARCHERS)) throw new Fault(`'package.${field}' must be a table`);
}

/**
 * Asks the searchers that are left, until a loader and the value to pass it are on top. Returns the loader's slot.
 * With `hasAnswer`, the two results of a searcher are on top already. Returns 0 if the module itself is on top.
 */
export function* findLoader(
  frame: Frame,
  hasAnswer: boolean,
  lineStart: LineStart = () => "\n\t",
): Resumable {
  const name = checkName(frame, NAME);
  for (let isAsked = hasAnswer; ; isAsked = true) {
    if (isAsked && pushIfOvertaken(frame)) return 0;
    if (isAsked && frame.typeOf(frame.top - 1) === "function") break;
    if (isAsked) frame.top--;
    frame.charge(Number(isAsked) + Math.floor(name.length / PerStep.parsedBytes));
    if (!frame.reserve(3)) throw new Fault("too many searchers");
    const searcher = frame.rawGetIndex(SEARCHERS, frame.top - SEARCHERS + 1);
    if (frame.isNil(searcher)) throw notFound(frame, name, lineStart);
    frame.pushString(name);
    frame.markStage(RequireStage.searching);
    yield frame.call(searcher, 2);
  }
  frame.markStage(0);
  return frame.top - 1;
}

export function* search(frame: Frame, hasAnswer: boolean): Resumable {
  const found = yield* findLoader(frame, hasAnswer);
  if (found === 0) return 1;
  const loader = frame.pushCopy(found);
  if (frame.isString(NAME)) frame.pushCopy(NAME);
  else frame.pushString(checkName(frame, NAME));
  frame.pushCopy(loader - 1);
  frame.markStage(RequireStage.loading);
  yield frame.call(loader, 1);
  return yield* keepModule(frame);
}

/** The loader's result is on top, above its origin. */
export function* keepModule(frame: Frame): Resumable {
  const [name, result] = [checkName(frame, NAME), frame.top];
  if (pushIfOvertaken(frame)) return 1;
  frame.markStage(0);
  if (!frame.isNil(result)) yield* setField(frame, LOADED, name, result);
  if (frame.isNil(yield* getField(frame, LOADED, name))) {
    yield* setField(frame, LOADED, name, frame.pushBoolean(true));
  }
  overtakeOthers(frame);
  frame.pushCopy(result - 1);
  return 2;
}

function* loadModule(frame: Frame, name: ByteString): Resumable {
  if (frame.isTruthy(yield* getField(frame, LOADED, name))) return 1;
  yield* getSearchers(frame, "searchers");
  return yield* search(frame, false);
}

/** The continuations of a `require` whose last two parts are these. */
export function continuationsOfRequire(
  rest: typeof search,
  keep: typeof keepModule,
): Continuations {
  const stages: Record<number, Continuation> = {
    [RequireStage.searching]: {
      results: 2,
      fits: (frame) => frame.isTable(SEARCHERS),
      goOn: (frame) => rest(frame, true),
    },
    [RequireStage.loading]: { fits: (frame) => frame.top >= SEARCHERS, goOn: keep },
  };
  return (stage) => stages[stage & ~OVERTAKEN];
}

export function requireModule(frame: Frame): number | Resumable {
  const name = checkName(frame, NAME);
  const loaded = frame.rawGetField(frame.pushUpvalue(Upvalue.registry), "_LOADED");
  if (frame.isTable(loaded) && frame.isTruthy(frame.rawGetField(loaded, name))) return 1;
  frame.copy(loaded, LOADED);
  frame.top = LOADED;
  return loadModule(frame, name);
}
