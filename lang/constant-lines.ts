/**
 * Adds line marks (see `line-marks.ts`) where C Lua loads a constant operand with an instruction of its own.
 * neap's instructions take the constant directly, or load it on the line of the operation.
 */

import type { Assembler } from "./assembler.ts";
import { isName } from "./fusion.ts";
import { LARGEST_INLINE_INDEX } from "./limits.ts";
import type { Constant } from "./prototype.ts";
import type { Arithmetic, Comparison, Expression, Index } from "./tree.ts";

/** The whole numbers that fit in one of C Lua's comparisons or shifts. */
const IMMEDIATE = { least: -127, most: 128 } as const;

const isInteger = (value: Constant): boolean => typeof value === "bigint";
const isNumber = (value: Constant): boolean => isInteger(value) || typeof value === "number";

function isImmediate(value: Constant): boolean {
  const number = isNumber(value) ? Number(value) : NaN;
  return Number.isInteger(number) && number >= IMMEDIATE.least && number <= IMMEDIATE.most;
}

export function markIfConstant(code: Assembler, operand: Expression): void {
  if (operand.kind === "literal") code.mark(operand.line);
}

/** Call this before the right operand is evaluated. */
export function markLeftOperand(code: Assembler, node: Arithmetic | Comparison): void {
  const { left, operator } = node;
  if (left.kind !== "literal" || operator === "==" || operator === "~=") return;
  if (!(node.kind === "arithmetic" ? isNumber : isImmediate)(left.value)) code.mark(left.line);
}

/** Call this after both operands. C Lua keeps one number in the instruction, if it is of the right kind. */
export function markOperands(
  code: Assembler,
  { operator, left, right, endLine }: Arithmetic,
): void {
  const hasLeft = left.kind === "literal" && isNumber(left.value);
  if (!hasLeft && right.kind !== "literal") return;
  const isShift = operator === "shl" || operator === "shr";
  const isBitwise = operator === "band" || operator === "bor" || operator === "bxor";
  const fits = (value: Constant): boolean =>
    isShift ? isInteger(value) && isImmediate(value) : (isBitwise ? isInteger : isNumber)(value);
  const takesLeft = isBitwise || operator === "add" || operator === "mul" || operator === "shl";
  const isInline =
    right.kind === "literal"
      ? !hasLeft && fits(right.value)
      : left.kind === "literal" && takesLeft && fits(left.value);
  if (!isInline) code.mark(endLine);
}

/** Call this after the key. C Lua also loads an upvalue here, unless the key is a name. */
export function markKey(code: Assembler, { object, key, keyLine }: Index): void {
  const value = key.kind === "literal" ? key.value : 0n;
  if (isName(value) && !code.isLateName(value)) return;
  const isInline = typeof value === "bigint" && value >= 0n && value <= LARGEST_INLINE_INDEX;
  if (!isInline || object.kind === "upvalue") code.mark(keyLine);
}
