/** Tests and comparisons. Each ends in a branch. */

import { Kind } from "../../value/layout.ts";
import { isKind, isNil, isNumber, kindOf, nilWord, Word } from "../../value/word.ts";
import {
  answer,
  define,
  type F64,
  hold,
  type I32,
  type I64,
  truth,
  when,
} from "../../wasm/index.ts";
import { type Case, type Machine, onFloats, type OpcodeDefinition, withRole } from "../machine.ts";
import { boolean, isNumberOperand, isTruthy, type Operand, wordOf } from "../operand.ts";
import { version } from "../version.ts";
import { equalStrings } from "../strings/strings.ts";
import { eventNumber, handlerOfEither, mayHandle } from "../tables/metatables.ts";
import { Order, orderOf, rawEquals } from "../values/compare.ts";
import { isExactAsFloat } from "../values/numbers.ts";
import { handlerCase } from "./arithmetic.ts";

type Relation = "eq" | "lt" | "le";

function exactFloat(m: Machine, value: I64): F64 {
  m.guard(isExactAsFloat(value));
  return value.toF64();
}

function numberCases(relation: Relation): Record<string, Case> {
  return {
    integers: (m, a, b) => m.branch(m.integer(a)[relation](m.integer(b))),
    floats: onFloats((m, a, b) => m.branch(m.float(a)[relation](m.float(b)))),
    floatAndInteger: withRole(
      "mixedNumbers",
      onFloats((m, a, b) => m.branch(m.float(a)[relation](exactFloat(m, m.integer(b))))),
    ),
  };
}

const areComparable = (left: Word, right: Word): I32 =>
  isKind(left, Kind.string)
    .and(isKind(right, Kind.string))
    .or(isNumber(left).and(isNumber(right)));

const unlessComparable = handlerCase("orderHandler", areComparable, "branch");

/** The `__lt` that stands in for a missing `__le`, as in Lua 5.3 and the usual builds of 5.4. */
const standInForLessOrEqual = define("standInForLessOrEqual", [Word, Word], Word, (left, right) => {
  if (version().requiresLe) return answer(nilWord());
  when(areComparable(left, right), () => answer(nilWord()));
  when(isNil(handlerOfEither(left, right, eventNumber("le"))).not(), () => answer(nilWord()));
  handlerOfEither.tailCall(right, left, eventNumber("lt"));
});

const notGreater: Case = (m, a, b) =>
  m.callHandler(standInForLessOrEqual(wordOf(a), wordOf(b)), [b, a], "negatedBranch");

function ordering(relation: "lt" | "le"): OpcodeDefinition {
  return {
    uses: ["depth"],
    unboxedFirst: true,
    rare: relation === "le" ? ["comparable", "notGreater"] : ["comparable"],
    cases: {
      ...numberCases(relation),
      integerAndFloat: withRole(
        "mixedNumbers",
        onFloats((m, a, b) => m.branch(exactFloat(m, m.integer(a))[relation](m.float(b)))),
      ),
      comparable(m, a, b) {
        m.mayTakeLong();
        const order = hold(orderOf(wordOf(a), wordOf(b)));
        m.guard(order.ne(Order.incomparable));
        m.branch(order[relation](Order.equal));
      },
      handler: unlessComparable(relation),
      ...(relation === "le" && { notGreater }),
    },
  };
}

export const lt = ordering("lt");
export const le = ordering("le");

/** The `__eq` that applies to two values, or nil. */
const equalityHandler = define("equalityHandler", [Word, Word], Word, (left, right) => {
  const areBoth = (kind: Kind): I32 => isKind(left, kind).and(isKind(right, kind));
  when(areBoth(Kind.table).or(areBoth(Kind.userdata)).and(left.ne(right)), () =>
    handlerOfEither.tailCall(left, right, eventNumber("eq")),
  );
  answer(nilWord());
});

/** For a constant that is equal only to itself. */
function isSame(value: Operand, constant: Operand): I32 {
  if (value.type === "word" || constant.type === "word") return wordOf(value).eq(wordOf(constant));
  if (value.type === "string" && constant.type === "string")
    return value.address.eq(constant.address);
  if (value.type === "boolean" && constant.type === "boolean")
    return value.value.eq(constant.value);
  return truth(value.type === "nil" && constant.type === "nil");
}

const EQUALITY_CASES: Record<string, Case> = {
  ...numberCases("eq"),
  strings: (m, a, b) =>
    m.branch(equalStrings(m.object(a, "string"), m.object(b, "string"), () => m.mayTakeLong())),
  tables(m, a, b) {
    const [left, right] = [m.table(a), m.table(b)];
    m.guard(mayHandle(left.metatable, "eq").or(mayHandle(right.metatable, "eq")).not());
    m.branch(left.address.eq(right.address));
  },
  booleans: (m, a, b) => m.branch(m.boolean(a).eq(m.boolean(b))),
  differentKinds(m, a, b) {
    m.guard(isNumberOperand(a).and(isNumberOperand(b)).not());
    const [left, right] = [wordOf(a), wordOf(b)];
    m.guard(
      isNumberOperand(a)
        .or(isNumberOperand(b))
        .or(kindOf(left).ne(kindOf(right))),
    );
    m.branch(truth(false));
  },
  raw(m, a, b) {
    const [left, right] = [wordOf(a), wordOf(b)];
    m.guard(isNil(equalityHandler(left, right)));
    m.branch(rawEquals(left, right));
  },
  handler: withRole("metamethod", (m, a, b) =>
    m.callHandler(equalityHandler(wordOf(a), wordOf(b)), [a, b], "branch"),
  ),
};

export const eq: OpcodeDefinition = { uses: ["depth"], rare: ["raw"], cases: EQUALITY_CASES };

/** `eq` in its "su" form. */
export const eqUnique: OpcodeDefinition = {
  cases: { always: (m, value, constant) => m.branch(isSame(value, constant)) },
};

export const test: OpcodeDefinition = {
  cases: { always: (m, value) => m.branch(isTruthy(value)) },
};

export const not: OpcodeDefinition = {
  cases: { always: (m, value) => m.push(boolean(isTruthy(value).not())) },
};
