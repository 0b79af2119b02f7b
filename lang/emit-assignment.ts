/** Code for assignments, in C Lua's order: tables and keys, then values, then stores from the right. */

import type { Assembler } from "./assembler.ts";
import { markIfConstant, markKey } from "./constant-lines.ts";
import { emitObject, emitOperand, emitValue, isEnvironment } from "./emit-expression.ts";
import { pushAdjusted, pushValue } from "./emit-expression.ts";
import { emitFused, emitLoad, emitPush, isNameLiteral, type Operand } from "./fusion.ts";
import { Field } from "./prototype.ts";
import type { Assignment, Expression, Local, Target, UpvalueUse } from "./tree.ts";

/** A target whose table and key have been evaluated. */
type Place =
  Local | UpvalueUse | { readonly kind: "entry"; readonly object: Operand; readonly key: Operand };

/** C Lua makes these on top of its stack, and moves them to a local from there. */
const MOVED_IN_LUA: readonly Expression["kind"][] = ["call", "concat", "table", "closure"];

export function emitAssignment(code: Assembler, { targets, values, line }: Assignment): void {
  const base = code.depth;
  if (targets.length === 1 && values.length === 1) {
    emitAssignTo(code, emitPlace(code, targets[0], targets, 0), values[0], line);
    code.depth = base;
    return;
  }
  const places = targets.map((target, at) => emitPlace(code, target, targets, at));
  const operands: Operand[] = [];
  let top = code.depth;
  if (values.length === targets.length) {
    for (let at = 0; at < values.length - 1; at++) {
      const value = values[at];
      markIfConstant(code, value);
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
  if (target.kind !== "index") {
    if (at === 0) return target;
    // If an earlier target uses this variable, C Lua copies it at this point, and a line hook sees that.
    const isUsed = (operand: Expression): boolean =>
      (operand.kind === "local" || operand.kind === "upvalue") &&
      operand.variable === target.variable;
    for (const earlier of targets.slice(0, at))
      if (earlier.kind === "index" && (isUsed(earlier.object) || isUsed(earlier.key)))
        code.mark(target.line);
    return target;
  }
  let object = emitObject(code, target.object);
  markIfConstant(code, target.object);
  let key = emitOperand(code, target.key);
  markKey(code, target);
  // C Lua leaves an upvalue unread until the store only if the key is a name.
  const readsNow = target.object.kind === "upvalue" && !isNameLiteral(key);
  if (readsNow || isAssignedAfter(object, targets, at))
    object = pushSilently(code, object, target.line);
  if (isAssignedAfter(key, targets, at)) key = pushSilently(code, key, target.line);
  return { kind: "entry", object, key };
}

function pushSilently(code: Assembler, operand: Operand, line: number): number {
  code.lines.silenceNext();
  return emitPush(code, operand, line);
}

/** A later target is stored first, and this one must still see the variable's old value. */
function isAssignedAfter(operand: Operand, targets: readonly Target[], at: number): boolean {
  if (at === targets.length - 1 || typeof operand === "number" || operand.kind === "literal")
    return false;
  return targets.some(
    (target, index) =>
      index > at && target.kind !== "index" && target.variable === operand.variable,
  );
}

function emitAssignTo(code: Assembler, place: Place, value: Expression, line: number): void {
  if (place.kind !== "local") return emitStore(code, place, emitOperand(code, value), line);
  if (place.variable.captured) {
    const isSame = value.kind === "local" && value.variable === place.variable;
    const operand = isSame ? pushSilently(code, value, line) : emitOperand(code, value);
    // C Lua computes the value straight into the variable, so a line hook must not see this store.
    if (typeof operand === "number") code.lines.silenceNext();
    emitStore(code, place, operand, line);
  } else emitValue(code, value, place.variable.slot);
  if (MOVED_IN_LUA.includes(value.kind)) code.mark(line);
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
