/** The metamethods that call the host's `operators`. Each finds its function in the userdata's facet. */

import { wrongType } from "../../runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../runtime/frames/native.ts";
import type { HostFunction, OperatorName } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { answer, hostNative } from "../values/host-function.ts";
import { entriesAsResults } from "../values/iterators.ts";
import { ToJs } from "../values/to-js.ts";
import { Exposure } from "./exposure.ts";
import { OPERATOR_NAMES, type Facet } from "./facet.ts";

/** The userdata in slot 1. Only the debug library can give a metamethod anything else. */
export function subjectOf(frame: Frame): Exposure {
  const exposure = frame.userdata(1);
  if (exposure instanceof Exposure) return exposure;
  throw wrongType(frame, 1, "host object");
}

function operatorAt(frame: Frame, slot: number, name: OperatorName): HostFunction | undefined {
  const exposure = frame.userdata(slot);
  return exposure instanceof Exposure ? exposure.facet.operators[name] : undefined;
}

function requiredOperator(frame: Frame, slot: number, name: OperatorName): HostFunction {
  const operator = operatorAt(frame, slot, name);
  if (operator) return operator;
  throw wrongType(frame, 1, "host object");
}

/** Calls `operator` with the first `count` slots. */
export function applyOperator(
  engine: Boundary,
  owner: Exposure,
  operator: HostFunction,
  count: number,
  viewsAs?: Facet,
): number | Resumable {
  engine.vm.frame.top = count;
  const copier = new ToJs(engine, owner.facet.reading, "argument", owner);
  const result = operator(...(copier.values(1) as never[]));
  const constructs = owner.facet.kind === "class";
  return answer(engine, result, { owner, constructs, viewsAs }, copier);
}

/** The operator gets `count` arguments, or else all. As in Lua, the left operand's operator is tried first. */
function metamethod(name: OperatorName, count?: number): Native {
  return hostNative((engine, frame) => {
    const slot = count === 2 && !operatorAt(frame, 1, name) ? 2 : 1;
    const operator = requiredOperator(frame, slot, name);
    return applyOperator(engine, frame.userdata(slot) as Exposure, operator, count ?? frame.top);
  });
}

/** Lua calls `__eq` for any two userdata, but the host's function expects two objects of its own kind. */
const eq = hostNative((engine, frame) => {
  const operator = operatorAt(frame, 1, "eq");
  if (operator && operator === operatorAt(frame, 2, "eq"))
    return applyOperator(engine, subjectOf(frame), operator, 2);
  return (frame.pushBoolean(false), 1);
});

const pairs = hostNative((engine, frame) => {
  const operator = requiredOperator(frame, 1, "pairs");
  const entries = (object: never): unknown => entriesAsResults(operator(object));
  return applyOperator(engine, subjectOf(frame), entries, 1);
});

const close = hostNative((engine, frame) => {
  const operator = requiredOperator(frame, 1, "close");
  const owner = subjectOf(frame);
  // The object counts as closed only once the arguments have crossed, since a limit may prevent that.
  const closeOnce = (...args: never[]): unknown =>
    engine.resources.noteClosing(owner) ? operator(...args) : undefined;
  return applyOperator(engine, owner, closeOnce, 2);
});

const UNARY: readonly OperatorName[] = ["unm", "bnot", "len", "tostring"];
const SPECIAL: Partial<Record<OperatorName, Native>> = {
  call: metamethod("call"),
  close,
  eq,
  pairs,
};

/** The metamethods of all operators but `index` and `newindex`, which are in `members.ts`. */
export const OPERATOR_METAMETHODS: Readonly<Record<string, Native>> = Object.fromEntries(
  OPERATOR_NAMES.filter((name) => name !== "index" && name !== "newindex").map((name) => [
    name,
    SPECIAL[name] ?? metamethod(name, UNARY.includes(name) ? 1 : 2),
  ]),
);
