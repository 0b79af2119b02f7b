/** string.format. It is a plain function until it meets a value that has `__tostring`. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  checkInteger,
  checkStringInPlace,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import {
  checkText,
  formatAddress,
  plainText,
  pushText,
} from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { findByte } from "../batches.ts";
import { ByteBuffer } from "../buffer.ts";
import { hasMetafield } from "../metafields.ts";
import { Ascii } from "./ascii.ts";
import { Directive, Modifier } from "./directive.ts";
import { appendFloat, appendSigned, appendUnsigned } from "./format-number.ts";
import { appendLiteral } from "./literal.ts";
import { adoptSlots, attempt } from "./operation.ts";
import { Problem } from "./operation.wasm.ts";
import { TextIndex } from "./statics.ts";

class Formatter {
  readonly buffer: ByteBuffer;
  /** The slot of the argument last taken. */
  argument = 1;
  private readonly lastArgument: number;
  private readonly end: number;
  private at: number;

  constructor(private readonly frame: Frame) {
    const length = checkStringInPlace(frame, 1);
    this.at = frame.stringStart(1);
    this.end = this.at + length;
    this.lastArgument = frame.top;
    this.buffer = new ByteBuffer(frame);
  }

  /** Goes on to the end, or to a `%s` that has to call Lua, which it returns. */
  advance(): Directive | undefined {
    const { frame, buffer, end } = this;
    while (this.at < end) {
      const percent = findByte(frame, Ascii.Percent, this.at, end);
      buffer.appendSlice(this.at, percent);
      if (percent === end) break;
      frame.charge(1);
      if (percent + 1 < end && frame.bytes[percent + 1] === Ascii.Percent) {
        buffer.appendByte(Ascii.Percent);
        this.at = percent + 2;
        continue;
      }
      if (++this.argument > this.lastArgument) throw new ArgumentFault(this.argument, "no value");
      const directive = new Directive(frame, percent + 1, end);
      this.at = directive.at + 1;
      if (directive.conversion !== "s") this.convert(directive);
      else if (hasMetafield(frame, this.argument, "__tostring")) return directive;
      else this.appendPlain(directive);
    }
    return undefined;
  }

  /** `%s`, given the string in `slot`. */
  appendString(directive: Directive, slot: number): void {
    const { frame, buffer } = this;
    const start = frame.stringStart(slot);
    const end = start + frame.stringLength(slot);
    if (!directive.isBare && findByte(frame, Ascii.Nul, start, end) < end) {
      throw new ArgumentFault(this.argument, "string contains zeros");
    }
    directive.allowOnly(Modifier.Left | Modifier.Precision);
    const mark = buffer.length;
    const { precision } = directive;
    buffer.appendSlice(start, precision < 0 ? end : Math.min(end, start + precision));
    directive.pad(buffer, mark);
  }

  private appendPlain(directive: Directive): void {
    const { frame, argument } = this;
    if (frame.isString(argument)) return this.appendString(directive, argument);
    if (directive.isBare && this.buffer.appendValue(argument)) return;
    this.appendString(directive, frame.pushString(plainText(frame, argument) ?? ""));
    frame.top--;
  }

  private appendCharacter(directive: Directive): void {
    const { frame, buffer, argument } = this;
    directive.allowOnly(Modifier.Left);
    const code = checkIndex(frame, argument);
    const isExact = Number.isSafeInteger(code);
    buffer.appendByte(isExact ? code : Number(checkInteger(frame, argument) & 0xffn));
    directive.pad(buffer, buffer.length - 1);
  }

  private appendAddress(directive: Directive): void {
    directive.allowOnly(Modifier.Left);
    const address = this.frame.address(this.argument);
    const mark = this.buffer.length;
    this.buffer.appendText(address === 0 ? "(null)" : formatAddress(address));
    directive.pad(this.buffer, mark);
  }

  private convert(directive: Directive): void {
    const { frame, buffer, argument } = this;
    switch (directive.conversion) {
      case "d":
      case "i":
        return appendSigned(frame, buffer, directive, argument);
      case "f":
      case "g":
      case "G":
      case "e":
      case "E":
      case "a":
      case "A":
        return appendFloat(frame, buffer, directive, argument);
      case "x":
        return appendUnsigned(frame, buffer, directive, argument, "0123456789abcdef");
      case "X":
        return appendUnsigned(frame, buffer, directive, argument, "0123456789ABCDEF");
      case "o":
        return appendUnsigned(frame, buffer, directive, argument, "01234567");
      case "u":
        return appendUnsigned(frame, buffer, directive, argument, "0123456789");
      case "c":
        return this.appendCharacter(directive);
      case "p":
        return this.appendAddress(directive);
      case "q":
        if (!directive.isBare) throw new Fault("specifier '%q' cannot have modifiers");
        return appendLiteral(frame, buffer, argument);
      default:
        throw new Fault(`invalid conversion '${directive.text()}' to 'format'`);
    }
  }
}

function* formatWithCalls(frame: Frame, formatter: Formatter, first: Directive): Resumable {
  const store = frame.pushNil();
  for (let next: Directive | undefined = first; next !== undefined; next = formatter.advance()) {
    formatter.buffer.spill(store);
    formatter.appendString(next, yield* pushText(frame, formatter.argument));
    frame.top = store;
  }
  formatter.buffer.push();
  return 1;
}

/** The last slot has the text of the argument in `slot`. */
function* goOnWithText(frame: Frame, slot: number, argumentCount: number): Resumable {
  frame.copy(frame.top, slot);
  frame.top = argumentCount;
  const result = format(frame);
  return typeof result === "number" ? result : yield* result;
}

function* askForText(frame: Frame, slot: number): Resumable {
  const count = frame.top;
  yield* pushText(frame, slot);
  return yield* goOnWithText(frame, slot, count);
}

export function format(frame: Frame): number | Resumable {
  // The kernel may have lacked only memory, which must not change the fuel that this takes.
  const end = attempt(frame, "formatText");
  if (end > 0) return adoptSlots(frame, end);
  if (end === Problem.needsText) return askForText(frame, vmOf(frame).memory.i32[TextIndex.detail]);
  const formatter = new Formatter(frame);
  const pending = formatter.advance();
  if (pending !== undefined) return formatWithCalls(frame, formatter, pending);
  formatter.buffer.push();
  return 1;
}

format.afterKernelCall = function* (frame: Frame): Resumable {
  const position = checkText(frame, frame.top) - 1;
  return yield* goOnWithText(frame, frame.number(position), position - 1);
};
