/** Runs what the user has typed, as if it stood in a stopped function. */

import { decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import { ENVIRONMENT } from "../../../lang/tree.ts";
import { storeReference } from "../../heap/stores.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { ALL_RESULTS } from "../../runtime/frames/native.ts";
import { pushChunk } from "../../runtime/loading/chunks.ts";
import { upvalueOffset } from "../../runtime/loading/linker.ts";
import type { Vm } from "../../runtime/vm.ts";
import { WORD } from "../../value/layout.ts";
import { assign, type CallFrame, pushBinding } from "./call-frame.ts";
import { describeAsText } from "./display.ts";
import { call } from "./inspection.ts";
import { Refusal } from "./refusal.ts";

/** The name of the chunks that are made of what the user types. */
export const EVALUATED = "=(debugger)";

/** Pushes a function of the text, with `names` as upvalues. The text is tried as an expression, and then as statements. */
function pushFunction(vm: Vm, text: string, names: readonly string[], globals: number): number {
  const declaration = names.length > 0 ? `local ${names.join()} ` : "";
  const errors: CompileError[] = [];
  for (const body of [`return ${text}`, text]) {
    const source = encodeUtf8(`${declaration}return function(...) ${body}\nend`);
    try {
      return call(vm, pushChunk(vm.frame, source, EVALUATED, globals, true), 1);
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      errors.push(error);
    }
  }
  // The attempt that got further is the one that was meant.
  const [asExpression, asStatements] = errors;
  const lead =
    asStatements.line - asExpression.line ||
    asStatements.column + "return ".length - asExpression.column;
  const { reason, line } = lead > 0 ? asStatements : asExpression;
  const isAtEnd = line > text.split("\n").length;
  throw new Refusal(decodeUtf8(isAtEnd ? reason.replace(/near .*/s, "near <eof>") : reason));
}

/**
 * Leaves the results on top, and returns the slot of the first. Without a call frame, only the globals are in scope.
 * A variable in a cell is shared with the new function. One in a slot is copied in, and back if it has changed.
 */
export function evaluate(vm: Vm, scope: CallFrame | undefined, text: string): number {
  const { frame, memory, kernel, functions } = vm;
  const globals = scope ? scope.pushGlobals() : frame.pushGlobals();
  const words = new Set(text.match(/[A-Za-z_]\w*/g));
  const names = [...(scope?.visible().keys() ?? [])].filter(
    (name) => words.has(name) && name !== ENVIRONMENT,
  );
  const closure = frame.objectAt(pushFunction(vm, text, names, globals));
  const callee = frame.top;
  const { upvalues } = (functions.ofClosure(closure) as LoadedFunction).prototype;
  const cellAt = (index: number): number => memory.get(closure, upvalueOffset(index));
  const extraCount = scope && text.includes("...") ? scope.extraArguments().count : 0;
  if (!frame.reserve(upvalues.length + extraCount + 2)) throw new Refusal("stack overflow");

  const copies: { name: string; index: number; original: number }[] = [];
  for (const [index, { name }] of upvalues.entries()) {
    const binding = names.includes(name) ? scope?.visible().get(name) : undefined;
    if (binding?.kind === "cell")
      storeReference(vm, closure, upvalueOffset(index), binding.address);
    else if (binding) {
      const original = pushBinding(vm, binding);
      kernel.storeInHeap(cellAt(index), frame.at(original));
      copies.push({ name, index, original });
    }
  }
  // Compiled code takes an upvalue that its source never assigns to for a constant.
  if (names.length > 0 && /(?<![=~<>])=(?!=)|\bfunction\b/.test(text))
    vm.compiler.distrustUpvalues();
  const first = frame.pushCopy(callee);
  const start = extraCount > 0 ? (scope as CallFrame).extraArguments().start : 0;
  for (let index = 0; index < extraCount; index++) frame.pushFrom(start + index * WORD);
  try {
    return call(vm, first, ALL_RESULTS);
  } finally {
    for (const { name, index, original } of copies) {
      frame.makeRoom();
      const value = frame.pushFrom(cellAt(index));
      if (!isSameValue(vm, value, original)) assign(vm, scope?.visible().get(name), name, value);
      frame.top--;
    }
  }
}

function isSameValue({ frame }: Vm, left: number, right: number): boolean {
  if (frame.isFloat(left) !== frame.isFloat(right)) return false;
  return frame.isFloat(left)
    ? Object.is(frame.number(left), frame.number(right))
    : frame.rawEquals(left, right);
}

export function holds(vm: Vm, scope: CallFrame, condition: string): boolean {
  return vm.frame.isTruthy(evaluate(vm, scope, condition));
}

/** A log point's message, with each `{expression}` replaced by its value. */
export function interpolate(vm: Vm, scope: CallFrame, message: string): string {
  return message.replace(/\{([^{}]+)\}/g, (_, text: string) =>
    describeAsText(vm, evaluate(vm, scope, text)),
  );
}
