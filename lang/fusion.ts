/** Chooses an instruction's form, and pushes those of its operands that the form cannot take. */

import type { Assembler } from "./assembler.ts";
import { SHORT_STRING, specOf, type Form, type Opcode } from "./opcodes.ts";
import { Field, type Constant } from "./prototype.ts";
import type { Expression, Literal, Local, UpvalueUse } from "./tree.ts";

/** A slot that holds the value, or a constant or variable that has yet to be read. */
export type Operand = number | Literal | Local | UpvalueUse;

export function isName(value: Constant): boolean {
  return typeof value === "string" && value.length <= SHORT_STRING;
}

export function isNameLiteral(operand: Expression | Operand | undefined): operand is Literal {
  return typeof operand === "object" && operand.kind === "literal" && isName(operand.value);
}

/** Emits an instruction with these inputs. The caller sets its output, and the depth after it. */
export function emitFused(
  code: Assembler,
  opcode: Opcode,
  line: number,
  operands: readonly Operand[],
): number {
  const { forms } = specOf(opcode);
  const formIndex = forms.length === 1 ? 0 : bestForm(forms, operands);
  const form = forms[formIndex];
  const count = form.length;
  const first = inputFor(code, form[0], operands[0], line);
  const second = count > 1 ? inputFor(code, form[1], operands[1], line) : 0;
  const third = count > 2 ? inputFor(code, form[2], operands[2], line) : 0;
  const instruction = code.emit(opcode, line, formIndex);
  code.setInputs(instruction, first, second, third);
  return instruction;
}

function inputFor(code: Assembler, letter: string, operand: Operand, line: number): number {
  if (typeof operand === "number") return operand;
  return letter === "s" ? toSlot(code, operand, line) : code.constant((operand as Literal).value);
}

/** Writes the operand's value to a slot, leaving the depth as it is. */
export function emitLoad(code: Assembler, operand: Operand, line: number, output: number): void {
  let instruction: number;
  if (typeof operand !== "number" && operand.kind === "upvalue") {
    instruction = code.emit("getUpvalue", line);
    code.set(instruction, Field.index, operand.index);
  } else if (typeof operand !== "number" && operand.kind === "local") {
    const { captured, slot } = operand.variable;
    if (slot === output) code.lines.silenceNext();
    instruction = code.emit(captured ? "getCell" : "copy", line);
    code.set(instruction, Field.inputs, slot);
  } else {
    instruction = code.count;
    if (typeof operand === "number" || operand.value !== null)
      emitFused(code, "copy", line, [operand]);
    else code.lines.addNil(output, () => emitFused(code, "copy", line, [operand]));
  }
  code.set(instruction, Field.output, output);
}

/** Returns the slot that it pushed. */
export function emitPush(code: Assembler, operand: Operand, line: number): number {
  const slot = code.depth;
  emitLoad(code, operand, line, slot);
  code.growTo(slot + 1);
  return slot;
}

/** The slot that holds the operand's value, after pushing it if none does. */
export function toSlot(code: Assembler, operand: Operand, line: number): number {
  if (typeof operand === "number") return operand;
  if (operand.kind === "local" && !operand.variable.captured) return operand.variable.slot;
  return emitPush(code, operand, line);
}

/** The form that takes the most constants. */
function bestForm(forms: readonly Form[], operands: readonly Operand[]): number {
  let best = 0;
  let mostFused = -1;
  for (let index = 0; index < forms.length; index++) {
    const fused = fusedCount(forms[index], operands);
    if (fused > mostFused) {
      best = index;
      mostFused = fused;
    }
  }
  return best;
}

/** Negative if the form does not fit. */
function fusedCount(form: Form, operands: readonly Operand[]): number {
  let count = 0;
  for (let input = 0; input < form.length; input++) {
    if (form[input] === "s") continue;
    const operand = operands[input];
    if (typeof operand === "number" || operand.kind !== "literal") return -1;
    if (!fits(form[input], operand.value)) return -1;
    count++;
  }
  return count;
}

function fits(letter: string, value: Constant): boolean {
  switch (letter) {
    case "i":
      return typeof value === "bigint";
    case "f":
      return typeof value === "number";
    case "n":
      return isName(value);
    case "u":
      return value === null || typeof value === "boolean" || isName(value);
    default:
      return true;
  }
}
