/** Arithmetic operators. Integers are exact 64-bit values here; pushing encodes them. */

import type { Event } from "../../heap/statics.ts";
import { isEncodedFloat, isNumber, mode, nilWord, Word } from "../../value/word.ts";
import {
  answer,
  choose,
  define,
  F64,
  hold,
  I32,
  I64,
  i64,
  type LaneOperation,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import {
  type Case,
  type Machine,
  onClasses,
  onFloats,
  onIntegers,
  type OpcodeDefinition,
  withRole,
} from "../machine.ts";
import { float, integer, isSmallBound, small, stored } from "../operand.ts";
import { host } from "../protocol.ts";
import { productError } from "../strings/decimals.ts";
import { handlerOfEither } from "../tables/metatables.ts";
import { generalPower } from "../values/power.ts";
import { variant } from "../variant.ts";

/**
 * Makes the last case of an operator. A metamethod is never used where the operator itself
 * `applies`.
 */
export function handlerCase(
  name: string,
  applies: (left: Word, right: Word) => I32,
  finish: "store" | "branch" = "store",
): (event: Event) => Case {
  const find = define(name, [Word, Word, I32], Word, (left, right, event) => {
    when(applies(left, right), () => answer(nilWord()));
    handlerOfEither.tailCall(left, right, event);
  });
  // A unary operator passes its operand twice, as in Lua.
  return (event) =>
    withRole(
      "metamethod",
      onClasses((m, left, right = left) => m.callOperator(event, [left, right], finish, find)),
    );
}

export const byHandler = handlerCase("operatorHandler", () => truth(false));

const unlessNumbers = handlerCase("arithmeticHandler", (left, right) =>
  isNumber(left).and(isNumber(right)),
);

interface Rules {
  /** Absent if the result is always a float. */
  readonly integers?: (left: I64, right: I64, m: Machine) => I64;
  readonly floats: (left: F64, right: F64) => F64;
  readonly lanes?: LaneOperation;
  readonly rare?: readonly string[];
}

export function arithmetic(
  event: Event,
  { integers, floats, lanes, rare }: Rules,
): OpcodeDefinition {
  const push = (m: Machine, left: F64, right: F64): void => m.push(float(floats(left, right)));
  return {
    uses: ["depth"],
    rare,
    unboxedFirst: ["add", "sub", "mul", "div"].includes(event),
    cases: {
      integers: onIntegers((m, a, b) => {
        const [left, right] = [m.integer(a), m.integer(b)];
        const isBounded = event === "mod" && isSmallBound(right);
        if (integers) m.push((isBounded ? small : integer)(integers(left, right, m)));
        else push(m, left.toF64(), right.toF64());
      }),
      floats: onFloats((m, a, b) => {
        const combine = variant().profiled ? undefined : mode().encoding?.combine;
        if (!combine || !lanes || a.type !== "word" || b.type !== "word") {
          return push(m, m.float(a), m.float(b));
        }
        m.guard(isEncodedFloat(a.word).and(isEncodedFloat(b.word)));
        m.push(stored(combine(lanes, a.word, b.word)));
      }),
      floatAndInteger: withRole(
        "mixedNumbers",
        onFloats((m, a, b) => push(m, m.float(a), m.integer(b).toF64())),
      ),
      integerAndFloat: withRole(
        "mixedNumbers",
        onFloats((m, a, b) => push(m, m.integer(a).toF64(), m.float(b))),
      ),
      handler: unlessNumbers(event),
    },
  };
}

function isPowerOfTwo(value: bigint | undefined): value is bigint {
  return value !== undefined && value > 0n && (value & (value - 1n)) === 0n;
}

/** Whether truncating division has rounded the wrong way for Lua, which floors. */
function roundedUp(remainder: I64, divisor: I64): I32 {
  if (divisor.known !== undefined && divisor.known > 0n) return remainder.lt(0);
  return remainder.ne(0).and(remainder.xor(divisor).lt(0));
}

function integerModulo(left: I64, right: I64, m: Machine): I64 {
  if (isPowerOfTwo(right.known)) return left.and(right.known - 1n);
  m.guard(right.ne(0));
  const remainder = hold(left.rem(right));
  return select(roundedUp(remainder, right), remainder.add(right), remainder);
}

function integerQuotient(left: I64, right: I64, m: Machine): I64 {
  if (isPowerOfTwo(right.known)) return left.sar(right.known.toString(2).length - 1);
  m.guard(right.ne(0));
  // Wasm traps on the one quotient that overflows.
  return choose(
    I64,
    right.eq(-1),
    () => i64(0).sub(left),
    () => {
      const quotient = hold(left.div(right));
      return quotient.sub(roundedUp(hold(left.sub(quotient.mul(right))), right).toI64());
    },
  );
}

/** C's fmod. Numbers of modest size need no call to the host. */
export const floatRemainder = define("floatRemainder", [F64, F64], F64, (left, right) => {
  const isModest = (value: F64): I32 =>
    value
      .trunc()
      .eq(value)
      .and(value.abs().lt(2 ** 62));
  when(isModest(left).and(isModest(right)).and(right.ne(0)), () =>
    answer(left.toI64InRange().rem(right.toI64InRange()).toF64().copySign(left)),
  );
  when(right.eq(1).and(left.abs().lt(Infinity)), () =>
    answer(left.sub(left.trunc()).copySign(left)),
  );
  // The true remainder is a double, so these steps are exact if the quotient was not rounded up.
  const [dividend, divisor] = [hold(left.abs()), hold(right.abs())];
  const quotient = hold(dividend.div(divisor).floor());
  const isOrdinary = divisor.gt(2 ** -500).and(divisor.lt(2 ** 500));
  when(isOrdinary.and(quotient.lt(2 ** 52)), () => {
    const remainder = hold(
      dividend.sub(quotient.mul(divisor)).sub(productError(quotient, divisor)),
    );
    when(remainder.ge(0), () => answer(remainder.copySign(left)));
  });
  answer(host.fmod(left, right));
});

function floatModulo(left: F64, right: F64): F64 {
  const divisor = hold(right);
  const remainder = variable(floatRemainder(left, divisor));
  const signsDiffer = remainder
    .gt(0)
    .and(divisor.lt(0))
    .or(remainder.lt(0).and(divisor.gt(0)));
  when(signsDiffer, () => remainder.set(remainder.add(divisor)));
  return remainder;
}

export function floatPower(left: F64, right: F64): F64 {
  const [base, exponent] = [hold(left), hold(right)];
  const isSquare = exponent.known === undefined ? exponent.eq(2) : truth(exponent.known === 2);
  return choose(
    F64,
    isSquare,
    () => base.mul(base),
    () => generalPower(base, exponent),
  );
}

function ringOperation(name: "add" | "sub" | "mul"): OpcodeDefinition {
  return arithmetic(name, {
    integers: (left, right) => left[name](right),
    floats: (left, right) => left[name](right),
    lanes: name,
  });
}

const ON_FLOATS = ["floats", "floatAndInteger", "integerAndFloat"];

export const add = ringOperation("add");
export const sub = ringOperation("sub");
export const mul = ringOperation("mul");
export const div = arithmetic("div", { floats: (left, right) => left.div(right), lanes: "div" });
export const mod = arithmetic("mod", {
  integers: integerModulo,
  floats: floatModulo,
  rare: ON_FLOATS,
});
export const pow = arithmetic("pow", { floats: floatPower, rare: ["integers", ...ON_FLOATS] });
export const idiv = arithmetic("idiv", {
  integers: integerQuotient,
  floats: (left, right) => left.div(right).floor(),
  rare: ON_FLOATS,
});

export const unm: OpcodeDefinition = {
  uses: ["depth"],
  cases: {
    integer: (m, a) => m.push(integer(i64(0).sub(m.integer(a)))),
    float: onFloats((m, a) => m.push(float(m.float(a).neg()))),
    handler: unlessNumbers("unm"),
  },
};
