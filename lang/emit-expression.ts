/**
 * Code for expressions. An `output` is either the depth at which the expression starts, which
 * pushes its value, or a local's slot, which is written only when all else has been read.
 */

import type { Assembler } from "./assembler.ts";
import { markIfConstant, markKey, markLeftOperand, markOperands } from "./constant-lines.ts";
import { emitComparisonValue, emitLogicalValue } from "./emit-condition.ts";
import { emitTable } from "./emit-table.ts";
import { emitFused, emitLoad, emitPush, isNameLiteral, type Operand } from "./fusion.ts";
import { MAX_BATCH, OPEN } from "./opcodes.ts";
import { Field } from "./prototype.ts";
import { ENVIRONMENT, isMultiple, literal } from "./tree.ts";
import type { Call, Concat, Expression, Index, UpvalueUse, Vararg } from "./tree.ts";

export function pushValue(code: Assembler, expression: Expression): number {
  const slot = code.depth;
  emitValue(code, expression, slot);
  return slot;
}

/** As in C Lua, a local is not read until the operation that uses it runs. */
export function emitOperand(code: Assembler, expression: Expression): Operand {
  if (expression.kind === "literal" || expression.kind === "local") return expression;
  return pushValue(code, expression);
}

/** The object of an index. An upvalue too is not read until its key is ready. */
export function emitObject(code: Assembler, object: Expression): Operand {
  return object.kind === "upvalue" ? object : emitOperand(code, object);
}

export function emitValue(code: Assembler, expression: Expression, output: number): void {
  const base = code.depth;
  const leftmost = firstOperand(expression);
  if (leftmost === undefined || firstOperand(leftmost) === undefined)
    return emitStep(code, expression, undefined, base, output);
  // `a + b + c` and `a.b.c` nest to the left without limit, so those links are followed in a loop.
  let outer: Expression[] | undefined;
  let inner = expression;
  for (let first = firstOperand(inner); first && firstOperand(first); first = firstOperand(inner)) {
    (outer ??= []).push(inner);
    inner = first;
  }
  emitStep(code, inner, undefined, base, outer ? base : output);
  while (outer?.length) {
    const step = outer.pop()!;
    emitStep(code, step, base, base, outer.length > 0 ? base : output);
  }
}

function firstOperand(expression: Expression): Expression | undefined {
  switch (expression.kind) {
    case "index":
      return expression.object;
    case "call":
      return expression.callee;
    case "arithmetic":
    case "comparison":
      return expression.left;
    default:
      return undefined;
  }
}

/** `first` is the slot of the first operand, if that has been pushed already, at `base`. */
function emitStep(
  code: Assembler,
  node: Expression,
  first: number | undefined,
  base: number,
  output: number,
): void {
  switch (node.kind) {
    case "literal":
    case "local":
      emitLoad(code, node, node.line, output);
      break;
    case "upvalue":
      emitLoad(code, node, node.readLine || node.line, output);
      break;
    case "index": {
      const instruction = emitIndex(code, node, first);
      code.set(instruction, Field.output, output);
      code.placeOn(instruction, node.line);
      break;
    }
    case "arithmetic": {
      markLeftOperand(code, node);
      const operands = [first ?? emitOperand(code, node.left), emitOperand(code, node.right)];
      markOperands(code, node);
      code.set(emitFused(code, node.operator, node.line, operands), Field.output, output);
      break;
    }
    case "unary": {
      const operands = [emitOperand(code, node.operand)];
      markIfConstant(code, node.operand);
      code.set(emitFused(code, node.operator, node.line, operands), Field.output, output);
      break;
    }
    case "closure":
      code.set(code.emitRun("closure", node.line, 0, 0, node.index), Field.output, output);
      break;
    case "concat":
      emitConcat(code, node, output);
      break;
    case "comparison":
      emitComparisonValue(code, node, first, output);
      break;
    case "logical":
      emitLogicalValue(code, node, output);
      break;
    case "table":
      emitTable(code, node, output);
      break;
    case "call":
    case "vararg":
      if (node.kind === "call") emitCall(code, node, 1, first);
      else pushResults(code, node, 1);
      if (output !== base) emitLoad(code, base, node.line, output);
      break;
  }
  code.growTo(output === base ? base + 1 : base);
}

export function isEnvironment(object: Operand): object is UpvalueUse {
  return (
    typeof object !== "number" && object.kind === "upvalue" && object.variable.name === ENVIRONMENT
  );
}

function emitIndex(code: Assembler, node: Index, first: number | undefined): number {
  const object = first ?? emitObject(code, node.object);
  markIfConstant(code, node.object);
  const key = emitOperand(code, node.key);
  markKey(code, node);
  const line = node.readLine || node.line;
  if (!isNameLiteral(key)) return emitFused(code, "getIndex", line, [object, key]);
  if (!isEnvironment(object)) return emitFused(code, "getField", line, [object, key]);
  const instruction = emitFused(code, "getGlobal", line, [key]);
  code.set(instruction, Field.index, object.index);
  return instruction;
}

function emitConcat(code: Assembler, { operands, line, lastLine }: Concat, output: number): void {
  const base = code.depth;
  for (const operand of operands) pushValue(code, operand);
  // The operator groups to the right, so a long run is joined from its end.
  for (;;) {
    const slot = Math.max(base, code.depth - MAX_BATCH);
    const instruction = code.emitRun("concat", lastLine, slot, code.depth - slot);
    code.placeOn(instruction, line);
    code.set(instruction, Field.output, slot === base ? output : slot);
    if (slot === base) return;
    code.depth = slot + 1;
  }
}

/** Pushes `count` results, or leaves them OPEN with the depth at the first. */
export function pushResults(code: Assembler, node: Call | Vararg, count: number): void {
  const slot = code.depth;
  if (node.kind === "vararg") {
    if (node.source) pushValue(code, node.source.operand);
    if (count !== 0) code.emitRun(node.source?.opcode ?? "vararg", node.line, slot, 0, count);
    else code.mark(node.line);
  } else {
    emitCall(code, node, count > 1 ? OPEN : count);
    if (count > 1) code.emitRun("adjust", node.line, slot, count);
  }
  code.growTo(slot + Math.max(count, 0));
}

/** Pushes every value. Returns whether the last is open. */
export function pushList(code: Assembler, values: readonly Expression[]): boolean {
  const last = values.at(-1);
  const isOpen = isMultiple(last);
  for (let at = 0; at < values.length - (isOpen ? 1 : 0); at++) pushValue(code, values[at]);
  if (isOpen) pushResults(code, last, OPEN);
  return isOpen;
}

/** Pushes exactly `count` values: any more are dropped, and missing ones are nil. */
export function pushAdjusted(
  code: Assembler,
  values: readonly Expression[],
  count: number,
  line: number,
): void {
  const end = code.depth + count;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (at < values.length - 1 || !isMultiple(value)) pushValue(code, value);
    else pushResults(code, value, Math.max(end - code.depth, 0));
  }
  while (code.depth < end) emitPush(code, literal(null, line), line);
  code.depth = end;
}

export function emitCall(
  code: Assembler,
  node: Call,
  results: number | "tail",
  first?: number,
): void {
  const slot = first ?? code.depth;
  if (node.method) pushMethod(code, node, first);
  else if (first === undefined) pushValue(code, node.callee);
  const kind = results === "tail" ? "tailCall" : "call";
  const opcode = pushList(code, node.args) ? (`${kind}Open` as const) : kind;
  code.emitRun(opcode, node.line, slot, code.depth - slot - 1, results === "tail" ? OPEN : results);
  code.depth = results === 1 ? slot + 1 : slot;
}

function pushMethod(code: Assembler, node: Call, first: number | undefined): void {
  const slot = first ?? code.depth;
  const method = node.method!;
  const { line } = method;
  let instruction: number;
  if (isNameLiteral(method)) {
    const object = first ?? emitOperand(code, node.callee);
    instruction = emitFused(code, "getMethod", line, [object, method]);
  } else {
    emitPush(code, first ?? pushValue(code, node.callee), line);
    instruction = emitFused(code, "getIndex", line, [slot, method]);
  }
  code.set(instruction, Field.output, slot);
  code.growTo(slot + 2);
}
