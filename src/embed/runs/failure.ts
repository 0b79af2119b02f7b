/** Makes the error that the host gets when a run fails or is stopped. */

import { type ByteString, decodeUtf8 } from "../../../lang/bytes.ts";
import { Run } from "../../runtime/driver/run.ts";
import {
  Aborted,
  ExitRequest,
  Fault,
  FinalFault,
  Halt,
  HostFault,
  LimitReached,
  MEMORY_FAULT,
} from "../../runtime/errors/faults.ts";
import { isLuaFault } from "../../runtime/errors/unwinding.ts";
import { numberToString } from "../../runtime/frames/arguments.ts";
import { detailsOf, LuaError, LuaExitError, LuaLimitError } from "../errors.ts";
import type { ValueOptions } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { AS_HANDLES } from "../values/function-info.ts";
import { handleOf } from "../values/handle.ts";
import { hostRaises, raisedValues } from "../values/raised-values.ts";
import { withoutFrames } from "../values/engine-ref.ts";
import { readValue } from "../values/to-js.ts";

/** An error's text before it is decoded, for a client that must show the same bytes as Lua. */
export interface ErrorBytes {
  readonly message: ByteString;
  /** The traceback is empty where Lua's own interpreter shows none. */
  readonly traceback: ByteString;
  /** Whether the source ended too soon, so that more of it may put it right. */
  readonly isIncomplete: boolean;
}

export const bytesOfErrors = new WeakMap<object, ErrorBytes>();

/** Converts anything that the runtime throws to the error that the host gets. */
export function publicError(thrown: unknown): unknown {
  return withoutFrames(errorFor(thrown));
}

function errorFor(thrown: unknown): unknown {
  if (thrown instanceof Halt) {
    const { reason } = thrown;
    if (reason instanceof LimitReached)
      return new LuaLimitError(reason.limit, reason.trace && detailsOf(reason.trace));
    if (reason instanceof ExitRequest) return new LuaExitError(reason.status);
    return reason instanceof Aborted ? reason.reason : reason;
  }
  if (thrown === MEMORY_FAULT) return new LuaLimitError("memory");
  if (thrown instanceof HostFault) return thrown.error;
  const isMessage = thrown instanceof Fault || thrown instanceof FinalFault;
  if (isMessage) return new LuaError(decodeUtf8(thrown.message));
  return isLuaFault(thrown) ? new LuaError("C stack overflow") : thrown;
}

/** If the error in `slot` gets its text from a `__tostring`, pushes that function and the error, and returns true. */
export function pushDescriber({ vm: { frame } }: Boundary, slot: number): boolean {
  const isText = frame.isString(slot) || frame.typeOf(slot) === "number";
  if (isText || frame.pushMetafield(slot, "__tostring") === 0) return false;
  frame.pushCopy(slot);
  return true;
}

/** Makes the error for a run that has failed with the value in `slot`, which is on top. */
export function errorOfRun(engine: Boundary, run: Run, slot: number, reading: ValueOptions): Error {
  const { driver, meter, frame } = engine.vm;
  if (pushDescriber(engine, slot) && driver.start(new Run(meter.budget), slot + 1, 1) === "failed")
    frame.top = slot;
  return describedError(engine, run, slot, reading);
}

function plainText({ vm: { frame } }: Boundary, slot: number): ByteString | undefined {
  if (frame.isString(slot)) return frame.string(slot);
  return frame.typeOf(slot) === "number" ? numberToString(frame, slot) : undefined;
}

/** A value that is too deep or too large to copy must not hide the error itself. */
function valueOf(engine: Boundary, slot: number, reading: ValueOptions): unknown {
  try {
    return readValue(engine, slot, reading);
  } catch (thrown) {
    if (isLuaFault(thrown)) return undefined;
    throw thrown;
  }
}

/** As `errorOfRun`, once any `__tostring` has left its result in the next slot. */
export function describedError(
  engine: Boundary,
  run: Run,
  slot: number,
  reading: ValueOptions,
): LuaError {
  const { frame, finalMessages, driver } = engine.vm;
  const place = detailsOf(run.trace);
  const isMemory =
    frame.isString(slot) && frame.objectAt(slot) === finalMessages[MEMORY_FAULT.message];
  if (isMemory) return new LuaLimitError("memory", place);

  const plain = plainText(engine, slot);
  const own = frame.isString(slot + 1) ? frame.string(slot + 1) : undefined;
  const message = plain ?? own ?? `(error object is a ${frame.typeOf(slot)} value)`;
  // `coroutine.wrap`, and scripts that catch and raise again, put text before the host's message.
  const { cause } = run;
  const isCaused = cause && (cause.message ? plain?.endsWith(cause.message) : plain === "");
  const details = { value: valueOf(engine, slot, reading), ...place };
  const raise = hostRaises.get(run);
  const isRaised =
    raise && frame.isTable(slot) && handleOf(raise.table)?.address === frame.objectAt(slot);
  const error = isRaised
    ? new LuaError(raise.error.message, { ...details, cause: raise.error })
    : new LuaError(decodeUtf8(message), isCaused ? { ...details, cause: cause.error } : details);
  bytesOfErrors.set(error, {
    message,
    traceback: own === undefined ? run.trace.traceback : "",
    isIncomplete: false,
  });
  const mayPassThrough = driver.depth + engine.asyncRuns.size > 0 && frame.isTable(slot);
  const table = mayPassThrough ? (valueOf(engine, slot, AS_HANDLES) as object) : undefined;
  raisedValues.set(error, table);
  return error;
}
