/** `write`. Nothing may allocate once the first byte is out, or it could be written twice. */

import type { ByteString } from "../../lang/bytes.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { give, numberToString, wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { SystemFault } from "../host.ts";
import { outputOfRun } from "../library.ts";
import { writeAtOnce } from "./spell.ts";
import { systemFault } from "./errno.ts";
import { checkOpenFile, DEFAULT_OUTPUT, pushOpenDefault } from "./handles.ts";
import type { LuaFile } from "./lua-file.ts";
import { lendRoom } from "./outlet.ts";
import { upvalueCount } from "./surroundings.ts";
import { pushFailure, runOnce } from "./system-calls.ts";

const LONGEST_NUMBER = 24;

/** Unlike `tostring`, `write` does not mark a whole float with ".0", unless floats have to read back. */
function numberText(frame: Frame, slot: number): ByteString {
  const text = numberToString(frame, slot);
  return text.endsWith(".0") && !frame.version.printsExactFloats ? text.slice(0, -2) : text;
}

/** This and `reportFailure` allocate, so they run in the driver, where nothing is run again. */
function rejectArgument(frame: Frame, slot: number): Resumable {
  return runOnce(() => {
    throw wrongType(frame, slot, "string");
  });
}

function reportFailure(frame: Frame, fault: SystemFault): Resumable {
  return runOnce(() => {
    const count = pushFailure(frame, fault);
    // What a buffer had taken when it failed is lost, so none of it counts as written.
    return vmOf(frame).version.countsFailedWrites ? count + give(frame, 0n) : count;
  });
}

function succeed(frame: Frame): number {
  if (vmOf(frame).version.writeReturnsTrue) frame.pushBoolean(true);
  return 1;
}

function refuseValues(frame: Frame, first: number, last: number): number | Resumable {
  let isEmpty = true;
  for (let slot = first; slot <= last; slot++) {
    if (frame.isString(slot)) isEmpty &&= frame.stringLength(slot) === 0;
    else if (frame.typeOf(slot) === "number") isEmpty = false;
    else return rejectArgument(frame, slot);
  }
  return isEmpty ? succeed(frame) : reportFailure(frame, systemFault("EBADF"));
}

/** At least as many as the values in the slots take. */
function countBytes(frame: Frame, first: number, last: number): number {
  let count = 0;
  for (let slot = first; slot <= last; slot++)
    count += frame.isString(slot) ? frame.stringLength(slot) : LONGEST_NUMBER;
  return count;
}

/** Writes slots `first` to `last`. The file's handle is on top, as the result of success. */
function writeValues(frame: Frame, file: LuaFile, first: number, last: number): number | Resumable {
  const ofRun = file.stream?.endsWith("stdout") ? outputOfRun(frame) : undefined;
  const output = ofRun ?? file.startWriting();
  if (output === undefined) return refuseValues(frame, first, last);
  const { descriptor } = file;
  const writeBuffer = ofRun ? undefined : file.writeBuffer;
  descriptor?.reserve?.((writeBuffer?.pendingBytes ?? 0) + countBytes(frame, first, last));
  if (file.isStandard) vmOf(frame).holdsOutput = true;
  const isWritten = writeAtOnce(frame, output, first, last, false);
  for (let slot = first; slot <= last && !isWritten; slot++) {
    if (frame.isString(slot)) {
      const start = frame.stringStart(slot);
      const length = frame.stringLength(slot);
      if (length >= PerStep.transferredBytes)
        frame.charge(Math.floor(length / PerStep.transferredBytes));
      output.writeBytes(frame.bytes, start, start + length);
    } else if (frame.typeOf(slot) === "number") {
      frame.charge(1);
      output.write(numberText(frame, slot));
    } else return rejectArgument(frame, slot);
  }
  // The kernel would reserve nothing, and knows only the VM's own default file.
  const room = descriptor?.reserve ? 0 : (writeBuffer?.measureRoom() ?? 0);
  const isDefault = first === 1 && upvalueCount(frame) === 0;
  if (room > 0) lendRoom(output, room, vmOf(frame).memory, frame.address(frame.top), isDefault);
  const fault = writeBuffer?.fault;
  return fault === undefined ? succeed(frame) : reportFailure(frame, fault);
}

export function writeMethod(frame: Frame): number | Resumable {
  const file = checkOpenFile(frame, 1);
  return writeValues(frame, file, 2, frame.pushCopy(1) - 1);
}

export function writeDefault(frame: Frame): number | Resumable {
  const count = frame.top;
  return writeValues(frame, pushOpenDefault(frame, DEFAULT_OUTPUT), 1, count);
}
