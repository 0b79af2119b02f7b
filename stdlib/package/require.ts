/** `require` */

import type { ByteString } from "../../lang/bytes.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { checkString } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { checkName } from "../io/system-calls.ts";
import { getField, setField, Upvalue } from "./fields.ts";

/** Keeps what the searchers report within a JS string. */
const MAX_REPORT_LENGTH = 2 ** 26;

/**
 * Pushes a module's loader and the value to pass it, and returns the loader's slot. `field` has the searchers, and
 * `lineStart` gives what goes before the report of the one in a slot.
 */
export function* findLoader(
  frame: Frame,
  name: ByteString,
  field = "searchers",
  lineStart: (frame: Frame, slot: number) => ByteString = () => "\n\t",
): Resumable {
  const searchers = yield* getField(frame, frame.pushUpvalue(Upvalue.package), field);
  if (!frame.isTable(searchers)) throw new Fault(`'package.${field}' must be a table`);
  let report = "";
  for (let index = 1; ; index++) {
    const slot = frame.rawGetIndex(searchers, index);
    if (frame.isNil(slot)) throw new Fault(`module '${name}' not found:${report}`);
    const start = lineStart(frame, slot);
    frame.pushString(name);
    yield frame.call(slot, 2);
    const type = frame.typeOf(slot);
    if (type === "function") return slot;
    const length = type === "string" ? frame.stringLength(slot) : 0;
    frame.charge(1 + Math.floor((name.length + length) / PerStep.parsedBytes));
    if (type === "string" || type === "number") {
      const total = report.length + length;
      frame.checkMemory(total > MAX_REPORT_LENGTH ? Infinity : total);
      report += start + checkString(frame, slot);
    }
    frame.top = slot - 1;
  }
}

function* loadModule(frame: Frame, loaded: number, name: ByteString): Resumable {
  if (frame.isTruthy(yield* getField(frame, loaded, name))) return 1;
  const loader = yield* findLoader(frame, name);
  const origin = loader + 1;
  const result = frame.pushCopy(loader);
  if (frame.isString(1)) frame.pushCopy(1);
  else frame.pushString(name);
  frame.pushCopy(origin);
  yield frame.call(result, 1);
  if (!frame.isNil(result)) yield* setField(frame, loaded, name, result);
  if (frame.isNil(yield* getField(frame, loaded, name))) {
    yield* setField(frame, loaded, name, frame.pushBoolean(true));
  }
  frame.pushCopy(origin);
  return 2;
}

export function requireModule(frame: Frame): number | Resumable {
  const name = checkName(frame, 1);
  const loaded = frame.rawGetField(frame.pushUpvalue(Upvalue.registry), "_LOADED");
  if (frame.isTable(loaded) && frame.isTruthy(frame.rawGetField(loaded, name))) return 1;
  return loadModule(frame, loaded, name);
}
