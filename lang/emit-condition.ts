/** Code for `not`, `and`, `or` and comparisons: as jumps, and as values made from jumps. */

import type { Assembler, Jumps } from "./assembler.ts";
import { markLeftOperand } from "./constant-lines.ts";
import { emitOperand, emitValue, pushValue } from "./emit-expression.ts";
import { emitFused, emitLoad, toSlot, type Operand } from "./fusion.ts";
import { Field } from "./prototype.ts";
import {
  isTruthy,
  literal,
  type Comparison,
  type Expression,
  type Logical,
  type Unary,
} from "./tree.ts";

/** Jumps if the truth of the condition is `sense`. A plain value is tested on `line`. */
export function emitBranch(
  code: Assembler,
  condition: Expression,
  sense: boolean,
  jumps: Jumps,
  line: number,
): void {
  const base = code.depth;
  if (condition.kind === "literal") {
    if (isTruthy(condition.value) === sense) {
      // C Lua tests the constant, so no jump is threaded past this line.
      code.mark(line);
      code.jump(jumps, line);
    }
  } else if (condition.kind === "comparison") {
    jumps.push(emitComparison(code, condition, undefined, sense));
  } else if (condition.kind === "unary" && condition.operator === "not") {
    // C Lua leaves out only the outermost `not`.
    if (isNegation(condition.operand) && condition.operand.operand.kind === "local")
      code.mark(condition.line);
    emitBranch(code, condition.operand, !sense, jumps, line);
  } else if (condition.kind === "logical") {
    const { operands, operatorLines } = condition;
    const decisive = condition.operator === "or";
    const past: Jumps = [];
    operatorLines.forEach((operatorLine, at) => {
      emitBranch(code, operands[at], decisive, decisive === sense ? jumps : past, operatorLine);
    });
    emitBranch(code, operands[operands.length - 1], sense, jumps, line);
    code.land(past);
  } else {
    jumps.push(emitTest(code, emitOperand(code, condition), sense, line));
  }
  code.depth = base;
}

function emitTest(code: Assembler, operand: Operand, sense: boolean, line: number): number {
  const instruction = emitFused(code, "test", line, [operand]);
  code.set(instruction, Field.sense, Number(sense));
  return instruction;
}

function emitComparison(
  code: Assembler,
  node: Comparison,
  first: number | undefined,
  sense: boolean,
): number {
  const { operator, left, right, line } = node;
  markLeftOperand(code, node);
  const operands = [first ?? emitOperand(code, left), emitOperand(code, right)];
  const isEquality = operator === "==" || operator === "~=";
  if (isEquality ? left.kind === "literal" : operator[0] === ">") operands.reverse();
  const opcode = isEquality ? "eq" : operator.length === 1 ? "lt" : "le";
  const instruction = emitFused(code, opcode, line, operands);
  code.set(instruction, Field.sense, Number(operator === "~=" ? !sense : sense));
  return instruction;
}

export function emitComparisonValue(
  code: Assembler,
  node: Comparison,
  first: number | undefined,
  output: number,
): void {
  const base = first ?? code.depth;
  const whenFalse = [emitComparison(code, node, first, false)];
  const done: Jumps = [];
  code.depth = base;
  const line = node.valueLine;
  leaveWith(code, literal(true, line), output, done, line);
  code.land(whenFalse);
  emitLoad(code, literal(false, line), line, output);
  code.land(done);
  code.noteRunningOn();
}

export function emitLogicalValue(code: Assembler, node: Logical, output: number): void {
  const { operands, operatorLines } = node;
  const done: Jumps = [];
  operatorLines.forEach((line, at) => {
    emitValueIf(code, operands[at], node.operator === "or", output, done, line, node.line);
  });
  const last = operands[operands.length - 1];
  // These kinds are loaded on the line where the whole expression ends. Any other keeps its own line.
  if (last.kind === "literal" || last.kind === "local" || last.kind === "logical")
    last.line = node.line;
  else if (last.kind === "comparison") last.valueLine = node.line;
  emitValue(code, last, output);
  // C Lua ends with the loads of any booleans, and a jump over them.
  if (operands.slice(0, -1).some(endsInBoolean)) code.mark(node.line);
  code.land(done);
}

/** Whether it, or its last operand, is a comparison or a `not`: compiled as a branch, with no value in a slot. */
function endsInBoolean(node: Expression): boolean {
  if (node.kind === "logical") return endsInBoolean(node.operands[node.operands.length - 1]);
  return node.kind === "comparison" || isNegation(node);
}

function isNegation(node: Expression): node is Unary & { operator: "not" } {
  return node.kind === "unary" && node.operator === "not";
}

/**
 * If the truth of the value is `sense`, writes it to `output` and jumps. Otherwise falls through without it.
 * It is tested on `line`. The boolean result of a comparison or a `not` is loaded on `valueLine`.
 */
function emitValueIf(
  code: Assembler,
  node: Expression,
  sense: boolean,
  output: number,
  done: Jumps,
  line: number,
  valueLine: number,
): void {
  const base = code.depth;
  const past: Jumps = [];
  if (node.kind === "literal") {
    if (isTruthy(node.value) === sense) leaveWith(code, node, output, done, line);
  } else if (node.kind === "logical") {
    const { operands, operatorLines } = node;
    const decisive = node.operator === "or";
    operatorLines.forEach((operatorLine, at) => {
      if (decisive === sense)
        emitValueIf(code, operands[at], sense, output, done, operatorLine, valueLine);
      else emitBranch(code, operands[at], decisive, past, operatorLine);
    });
    emitValueIf(code, operands[operands.length - 1], sense, output, done, line, valueLine);
  } else if (endsInBoolean(node)) {
    emitBranch(code, node, !sense, past, line);
    leaveWith(code, literal(sense, line), output, done, valueLine);
  } else {
    if (node.kind === "local") node.line = line;
    const slot =
      output === base ? pushValue(code, node) : toSlot(code, emitOperand(code, node), line);
    if (slot === output) {
      done.push(emitTest(code, slot, sense, line));
    } else {
      past.push(emitTest(code, slot, !sense, line));
      emitLoad(code, slot, line, output);
      code.depth = base;
      code.jump(done, line);
    }
  }
  code.depth = base;
  code.land(past);
}

/** Outputs a value and jumps. The code that follows starts without it. */
function leaveWith(
  code: Assembler,
  value: Operand,
  output: number,
  done: Jumps,
  line: number,
): void {
  const base = code.depth;
  emitLoad(code, value, line, output);
  if (output === base) code.growTo(base + 1);
  code.jump(done, line);
  code.depth = base;
}
