/** The metamethods that let a string stand for the number it spells. */

import { toNumeric } from "../../src/runtime/arguments.ts";
import { Fault } from "../../src/runtime/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/native.ts";
import type { Functions } from "../library.ts";

function pushNumeric(frame: Frame, value: bigint | number): void {
  if (typeof value === "bigint") frame.pushInteger(value);
  else frame.pushFloat(value);
}

/** `source` has the VM apply the operator to numbers, so that its meaning is not written twice. */
function* operate(frame: Frame, name: string, source: string): Resumable {
  const left = toNumeric(frame, 1);
  const right = frame.top < 2 ? left : toNumeric(frame, 2);
  let callee: number;
  if (left !== undefined && right !== undefined) {
    callee = frame.pushInternal(source);
    pushNumeric(frame, left);
    pushNumeric(frame, right);
  } else {
    frame.top = 2;
    callee = frame.isString(2) ? 0 : frame.pushMetafield(2, `__${name}`);
    if (callee === 0) {
      throw new Fault(`attempt to ${name} a '${frame.typeOf(1)}' with a '${frame.typeOf(2)}'`);
    }
    frame.pushCopy(1);
    frame.pushCopy(2);
  }
  yield frame.call(callee, 1);
  return 1;
}

function metamethod(name: string, expression: string): Native {
  const source = `return function(a, b) return ${expression} end`;
  return (frame) => operate(frame, name, source);
}

export const arithmeticMetamethods: Functions = {
  __add: metamethod("add", "a + b"),
  __sub: metamethod("sub", "a - b"),
  __mul: metamethod("mul", "a * b"),
  __div: metamethod("div", "a / b"),
  __idiv: metamethod("idiv", "a // b"),
  __mod: metamethod("mod", "a % b"),
  __pow: metamethod("pow", "a ^ b"),
  __unm: metamethod("unm", "-a"),
};
