/** Source to bytecode: one pass parses and resolves names, and generates each function's code as it ends. */

import { Assembler, NEXT_LINE } from "./assembler.ts";
import type { ByteString } from "./bytes.ts";
import { CompileError } from "./compile-error.ts";
import { StatementEmitter } from "./emit-statement.ts";
import { Frame } from "./frame.ts";
import { parse } from "./parser.ts";
import type { Prototype, Upvalue } from "./prototype.ts";
import { type Syntax, SYNTAX_54 } from "./syntax.ts";
import type { FunctionNode } from "./tree.ts";
import { type Tick, WorkMeter } from "./work.ts";

/** Roughly what a function takes beside its code. */
const FUNCTION_BYTES = 1024;
const OUTER_CONSTANT_BYTES = 64;
const NO_CONSTANTS: Prototype["outerConstants"] = [];

export interface CompileOptions {
  /** The default is that of Lua 5.4. */
  readonly syntax?: Syntax;
  /** Called often with the work done since the last call. It may throw to stop the compiler. */
  readonly tick?: Tick;
}

/** The main function, which is vararg and has one upvalue, _ENV. Throws a CompileError. */
export function compile(
  source: ByteString,
  options?: CompileOptions,
  parseWith = parse,
): Prototype {
  const meter = new WorkMeter(options?.tick);
  const main = parseWith(source, options?.syntax ?? SYNTAX_54, meter, (node) => {
    try {
      node.compiled = generate(node, meter);
    } catch (error) {
      // A syntax error anywhere in the chunk is reported before an error of code generation.
      if (!(error instanceof CompileError)) throw error;
      node.compiled = error;
    }
  });
  const prototype = connect(main, undefined);
  meter.report();
  return prototype;
}

/** Leaves the lists of children and upvalues empty. */
function generate(node: FunctionNode, meter: WorkMeter): Prototype {
  const { parameters, isVararg, firstLine, endLine, outerConstants } = node;
  const code = new Assembler(meter);
  const frame = new Frame(code);
  code.growTo(parameters.length);
  for (const parameter of parameters) frame.add(parameter);
  if (isVararg) code.emitSilently("enterVararg", NEXT_LINE);
  frame.makeCells(parameters, 0, NEXT_LINE);
  const emitter = new StatementEmitter(code, frame);
  emitter.statements(node.body);
  emitter.return([], endLine);
  frame.shrinkTo(0);
  meter.codeBytes += FUNCTION_BYTES + OUTER_CONSTANT_BYTES * (outerConstants?.size ?? 0);
  const children: Prototype[] = [];
  const upvalues: Upvalue[] = [];
  return {
    code: code.finish(),
    constants: code.constants,
    records: code.records,
    children,
    upvalues,
    locals: frame.locals,
    parameterCount: parameters.length,
    isVararg,
    frameSize: code.frameSize,
    firstLine,
    lastLine: firstLine === 0 ? 0 : endLine,
    lineMarks: code.lines.finish(),
    placeLines: code.placeLines,
    isMethod: node.isMethod,
    textStart: node.textStart,
    textEnd: node.textEnd,
    textLine: node.textLine,
    outerConstants: outerConstants
      ? Array.from(outerConstants, ({ name, constant }) => [name, constant ?? null])
      : NO_CONSTANTS,
  };
}

/** Runs after the whole parse, when each captured variable has its slot and is known to be reassigned or not. */
function connect(node: FunctionNode, parent: FunctionNode | undefined): Prototype {
  if (node.compiled instanceof CompileError) throw node.compiled;
  const prototype = node.compiled as Prototype;
  for (const variable of node.upvalues) {
    const index = parent ? parent.upvalues.indexOf(variable) : -1;
    const { name, slot, changes } = variable;
    (prototype.upvalues as Upvalue[]).push({
      name,
      inSlot: index < 0,
      index: index < 0 ? Math.max(slot, 0) : index,
      isFixed: !changes,
    });
  }
  for (const child of node.children) (prototype.children as Prototype[]).push(connect(child, node));
  return prototype;
}
