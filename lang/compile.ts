/** Source to bytecode: parse and resolve names in one pass, then generate each function's code. */

import { Assembler, NEXT_LINE } from "./assembler.ts";
import type { ByteString } from "./bytes.ts";
import { StatementEmitter } from "./emit-statement.ts";
import { Frame } from "./frame.ts";
import { parse } from "./parser.ts";
import type { Prototype, Upvalue } from "./prototype.ts";
import { ENVIRONMENT, type FunctionNode } from "./tree.ts";
import { WorkMeter, type Tick } from "./work.ts";

export interface CompileOptions {
  /** Called often with the work done since the last call. It may throw to stop the compiler. */
  readonly tick?: Tick;
}

/** The main function, which is vararg and has one upvalue, _ENV. Throws a CompileError. */
export function compile(source: ByteString, options?: CompileOptions): Prototype {
  const meter = new WorkMeter(options?.tick);
  const main = parse(source, meter);
  const environment = {
    name: ENVIRONMENT,
    inSlot: true,
    index: 0,
    isFixed: !main.upvalues[0].changes,
  };
  const prototype = generate(main, [environment], meter);
  meter.report();
  return prototype;
}

function generate(node: FunctionNode, upvalues: Upvalue[], meter: WorkMeter): Prototype {
  const { parameters, isVararg, firstLine, endLine } = node;
  const code = new Assembler(meter);
  const frame = new Frame(code);
  code.growTo(parameters.length);
  for (const parameter of parameters) frame.add(parameter);
  if (isVararg) code.emit("enterVararg", NEXT_LINE);
  frame.makeCells(parameters, 0, NEXT_LINE);
  const emitter = new StatementEmitter(code, frame);
  emitter.statements(node.body);
  emitter.return([], endLine);
  frame.shrinkTo(0);

  return {
    code: code.finish(),
    constants: code.constants,
    records: code.records,
    // Children come last, when every variable that they capture has its slot.
    children: node.children.map((child) => generate(child, upvaluesOf(child, node), meter)),
    upvalues,
    locals: frame.locals,
    parameterCount: parameters.length,
    isVararg,
    frameSize: code.frameSize,
    firstLine,
    lastLine: firstLine === 0 ? 0 : endLine,
  };
}

function upvaluesOf(child: FunctionNode, parent: FunctionNode): Upvalue[] {
  return child.upvalues.map((variable) => {
    const index = parent.upvalues.indexOf(variable);
    return {
      name: variable.name,
      inSlot: index < 0,
      index: index < 0 ? variable.slot : index,
      isFixed: !variable.changes,
    };
  });
}
