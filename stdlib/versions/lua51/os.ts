/** The os library of Lua 5.1. */

import { Fault } from "../../../src/runtime/errors/faults.ts";
import {
  checkNumber,
  checkType,
  checkWhole,
  give,
  setConstant,
  toNumeric,
} from "../../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../../src/runtime/frames/native.ts";
import { checkName, optionalName } from "../../io/system-calls.ts";
import type { Functions } from "../../library.ts";
import defer * as unconfined from "../../os/system.ts";
import defer * as times from "../../os/time.ts";
import { getField } from "../../package/fields.ts";
import { replaceGiven, run } from "./io.ts";

const CLOCK_FIELDS = {
  sec: 0,
  min: 0,
  hour: 12,
  day: undefined,
  month: undefined,
  year: undefined,
};
const UNREPRESENTABLE = /result cannot be represented/;

/** A time that the C library cannot convert gives nil. */
function* orNil(frame: Frame, convert: () => number | Resumable): Resumable {
  try {
    return yield* run(convert, frame);
  } catch (thrown) {
    if (thrown instanceof Fault && UNREPRESENTABLE.test(thrown.message)) return give(frame, null);
    throw thrown;
  }
}

/** 5.4's function gets a copy, since it would correct the fields. One that is no number counts as absent. */
function* timeOfTable(frame: Frame): Resumable {
  const copy = frame.pushTable();
  for (const [name, absent] of Object.entries(CLOCK_FIELDS)) {
    const value = toNumeric(frame, yield* getField(frame, 1, name)) ?? absent;
    if (value === undefined) throw new Fault(`field '${name}' missing in date table`);
    frame.rawSetField(copy, name, frame.pushInteger(Number(value) | 0));
  }
  frame.rawSetField(copy, "isdst", yield* getField(frame, 1, "isdst"));
  frame.copy(copy, 1);
  return yield* orNil(frame, () => times.time(frame));
}

const FUNCTIONS: Functions = {
  *date(frame) {
    const format = optionalName(frame, 1) ?? "%c";
    if (!frame.isNil(2) && !(Math.abs(checkNumber(frame, 2)) < 2 ** 53)) return give(frame, null);
    if (!frame.isNil(2)) setConstant(frame, 2, BigInt(checkWhole(frame, 2)));
    frame.top = 2;
    setConstant(frame, 1, format);
    return yield* orNil(frame, () => times.date(frame, true));
  },

  difftime(frame) {
    const seconds = (slot: number): number => Math.trunc(checkNumber(frame, slot));
    return give(frame, seconds(1) - (frame.isNil(2) ? 0 : seconds(2)));
  },

  time(frame) {
    if (frame.isNil(1)) return times.time(frame);
    checkType(frame, 1, "table");
    return timeOfTable(frame);
  },

  /** Gives the status as `system` does. */
  *execute(frame) {
    const count = yield* run(unconfined.SYSTEM_FUNCTIONS.execute, frame);
    if (count === 1) return give(frame, BigInt(frame.isTruthy(frame.top)));
    const [kind, code] = [frame.string(frame.top - 1), frame.number(frame.top)];
    return give(frame, BigInt(kind === "exit" ? code << 8 : kind === "signal" ? code : -1));
  },

  *exit(frame) {
    const status = frame.isNil(1) ? 0 : checkWhole(frame, 1);
    frame.top = 0;
    frame.pushInteger(status);
    return yield* run(unconfined.SYSTEM_FUNCTIONS.exit, frame);
  },
};

export const OS_FILE_FUNCTIONS: Functions = {
  *rename(frame) {
    const from = checkName(frame, 1);
    const count = yield* run(unconfined.OS_FILE_FUNCTIONS.rename, frame);
    if (count === 3) setConstant(frame, frame.top - 1, `${from}: ${frame.string(frame.top - 1)}`);
    return count;
  },
};

export const adaptOs = (frame: Frame, library: number): void =>
  replaceGiven(frame, library, "os.", { ...FUNCTIONS, ...OS_FILE_FUNCTIONS });
