/** The metamethods that let a string stand for the number it spells. */

import type { Numeric } from "../../lang/numeral.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { pushNumeric, toNumeric } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { type Operator, pushOperator } from "../../src/runtime/frames/operators.ts";
import type { Functions } from "../library.ts";

type Operation = (frame: Frame, left: Numeric, right: Numeric) => number | Resumable;

/** For an operator that means the same in JS. */
function direct(
  onFloats: (left: number, right: number) => number,
  onIntegers?: (left: bigint, right: bigint) => bigint,
): Operation {
  return (frame, left, right) => {
    if (onIntegers && typeof left === "bigint" && typeof right === "bigint") {
      frame.pushInteger(onIntegers(left, right));
    } else {
      frame.pushFloat(onFloats(Number(left), Number(right)));
    }
    return 1;
  };
}

function* applyInLua(frame: Frame, name: Operator, left: Numeric, right: Numeric): Resumable {
  const operator = pushOperator(frame, name);
  pushNumeric(frame, left);
  pushNumeric(frame, right);
  yield frame.call(operator, 1);
  return 1;
}

/** Has the VM apply any other operator, so that its meaning is not written twice. */
function inLua(name: Operator): Operation {
  return (frame, left, right) => applyInLua(frame, name, left, right);
}

/** Leaves the operation to the second operand's own metamethod. */
function* defer(frame: Frame, name: string): Resumable {
  frame.top = 2;
  const handler = frame.isString(2) ? 0 : frame.pushMetafield(2, `__${name}`);
  if (handler === 0) {
    throw new Fault(`attempt to ${name} a '${frame.typeOf(1)}' with a '${frame.typeOf(2)}'`);
  }
  frame.pushCopy(1);
  frame.pushCopy(2);
  yield frame.call(handler, 1);
  return 1;
}

function metamethod(name: string, operation: Operation): Native {
  return (frame) => {
    const left = toNumeric(frame, 1);
    const right = frame.top < 2 ? left : toNumeric(frame, 2);
    if (left === undefined || right === undefined) return defer(frame, name);
    return operation(frame, left, right);
  };
}

// prettier-ignore
export const arithmeticMetamethods: Functions = {
  __add: metamethod("add", direct((a, b) => a + b, (a, b) => a + b)),
  __sub: metamethod("sub", direct((a, b) => a - b, (a, b) => a - b)),
  __mul: metamethod("mul", direct((a, b) => a * b, (a, b) => a * b)),
  __div: metamethod("div", direct((a, b) => a / b)),
  __idiv: metamethod("idiv", inLua("idiv")),
  __mod: metamethod("mod", inLua("mod")),
  __pow: metamethod("pow", inLua("pow")),
  __unm: metamethod("unm", inLua("unm")),
};
