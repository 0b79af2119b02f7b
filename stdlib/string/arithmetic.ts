/** The metamethods that let a string stand for the number it spells. */

import { foldArithmetic } from "../../lang/fold.ts";
import type { Numeric } from "../../lang/numeral.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { give, pushConstant, toNumeric } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { type Operator, pushOperator } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Functions } from "../library.ts";

/** Has the VM apply the operator, so that its meaning is not written again here. */
function* applyInLua(frame: Frame, name: Operator, left: Numeric, right: Numeric): Resumable {
  const operator = pushOperator(frame, name);
  pushConstant(frame, left);
  pushConstant(frame, right);
  yield frame.call(operator, 1);
  return 1;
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

function metamethod(name: (typeof NAMES)[number]): Native {
  const event = `__${name}`;
  return (frame) => {
    // LPeg's operators often have a string on the left, and the driver would take longer than they do.
    if (frame.top === 2 && frame.typeOf(2) === "userdata" && frame.pushMetafield(2, event)) {
      const leaf = vmOf(frame).frame.replaceCallee();
      if (leaf) return leaf(frame);
      frame.top = 2;
    }
    const left = toNumeric(frame, 1);
    const right = frame.top < 2 ? left : toNumeric(frame, 2);
    if (left === undefined || right === undefined) return defer(frame, name);
    // The compiler's constant folding has the usual results, which spares a call.
    const folded = name === "unm" ? undefined : foldArithmetic(name, left, right);
    return folded === undefined ? applyInLua(frame, name, left, right) : give(frame, folded);
  };
}

const NAMES = ["add", "sub", "mul", "div", "idiv", "mod", "pow", "unm"] as const;

export const arithmeticMetamethods: Functions = Object.fromEntries(
  NAMES.map((name) => [`__${name}`, metamethod(name)]),
);
