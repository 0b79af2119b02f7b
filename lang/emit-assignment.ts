/** Code for assignments, in C Lua's order: tables and keys, then values, then stores from the right. */

import type { Assembler } from "./assembler.ts";
import { emitObject, emitOperand, emitValue, isEnvironment } from "./emit-expression.ts";
import { pushAdjusted, pushValue } from "./emit-expression.ts";
import { emitFused, emitLoad, emitPush, isNameLiteral, type Operand } from "./fusion.ts";
import { Field } from "./prototype.ts";
import type { Assignment, Expression, Local, Target, UpvalueUse } from "./tree.ts";

/** A target whose table and key have been evaluated. */
type Place =
  Local | UpvalueUse | { readonly kind: "entry"; readonly object: Operand; readonly key: Operand };

export function emitAssignment(code: Assembler, { targets, values, line }: Assignment): void {
  const base = code.depth;
  const places = targets.map((target, at) => emitPlace(code, target, targets, at));
  const operands: Operand[] = [];
  let top = code.depth;
  if (values.length === targets.length) {
    for (let at = 0; at < values.length - 1; at++) {
      const value = values[at];
      operands.push(value.kind === "literal" ? value : pushValue(code, value));
    }
    top = code.depth;
    emitAssignTo(code, places[places.length - 1], values[values.length - 1], line);
  } else {
    pushAdjusted(code, values, targets.length, line);
    while (top < code.depth) operands.push(top++);
  }
  for (let at = operands.length - 1; at >= 0; at--) {
    code.depth = top;
    emitStore(code, places[at], operands[at], line);
    if (typeof operands[at] === "number") top--;
  }
  code.depth = base;
}

function emitPlace(code: Assembler, target: Target, targets: readonly Target[], at: number): Place {
  if (target.kind !== "index") return target;
  let object = emitObject(code, target.object);
  let key = emitOperand(code, target.key);
  // C Lua leaves an upvalue unread until the store only if the key is a name.
  const readsNow = target.object.kind === "upvalue" && !isNameLiteral(key);
  if (readsNow || isAssignedAfter(object, targets, at))
    object = emitPush(code, object, target.line);
  if (isAssignedAfter(key, targets, at)) key = emitPush(code, key, target.line);
  return { kind: "entry", object, key };
}

/** A later target is stored first, and this one must still see the variable's old value. */
function isAssignedAfter(operand: Operand, targets: readonly Target[], at: number): boolean {
  if (typeof operand === "number" || operand.kind === "literal") return false;
  return targets.some(
    (target, index) =>
      index > at && target.kind !== "index" && target.variable === operand.variable,
  );
}

function emitAssignTo(code: Assembler, place: Place, value: Expression, line: number): void {
  if (place.kind === "local" && !place.variable.captured) {
    emitValue(code, value, place.variable.slot);
  } else {
    emitStore(code, place, emitOperand(code, value), line);
  }
}

function emitStore(code: Assembler, place: Place, value: Operand, line: number): void {
  if (place.kind === "local") {
    const { captured, slot } = place.variable;
    if (captured) emitFused(code, "setCell", line, [slot, value]);
    else emitLoad(code, value, line, slot);
  } else if (place.kind === "upvalue") {
    code.set(emitFused(code, "setUpvalue", line, [value]), Field.index, place.index);
  } else if (!isNameLiteral(place.key)) {
    emitFused(code, "setIndex", line, [place.object, place.key, value]);
  } else if (isEnvironment(place.object)) {
    const instruction = emitFused(code, "setGlobal", line, [place.key, value]);
    code.set(instruction, Field.index, place.object.index);
  } else {
    emitFused(code, "setField", line, [place.object, place.key, value]);
  }
}
