/** Source to bytecode: one pass parses and resolves names. A function's code is generated as it ends, or at its first use. */

import { Assembler, NEXT_LINE } from "./assembler.ts";
import type { ByteString } from "./bytes.ts";
import { CompileError } from "./compile-error.ts";
import { StatementEmitter } from "./emit-statement.ts";
import { Frame } from "./frame.ts";
import { MAX_FRAME_SIZE } from "./limits.ts";
import { parse } from "./parser.ts";
import type { Code, Prototype, Upvalue } from "./prototype.ts";
import { type Syntax, SYNTAX_54 } from "./syntax.ts";
import type { Block, FunctionNode } from "./tree.ts";
import { Bytes, type Tick, WorkMeter } from "./work.ts";

/** Roughly what a function takes beside its code. */
const FUNCTION_BYTES = 1024;
const OUTER_CONSTANT_BYTES = 64;
const NO_CONSTANTS: Prototype["outerConstants"] = [];
/** No token takes more than two slots, so generating a function of this size cannot fail. */
const MAX_WAITING_TOKENS = MAX_FRAME_SIZE / 2 - 100;

export interface CompileOptions {
  /** The default is that of Lua 5.4. */
  readonly syntax?: Syntax;
  /** Called often with the work done since the last call. It may throw to stop the compiler. */
  readonly tick?: Tick;
  /** Leaves the code of each function that has a `weight` until it is read. Without this the result is plain data. */
  readonly isLazy?: boolean;
}

/** The main function, which is vararg and has one upvalue, _ENV. Throws a CompileError. */
export function compile(
  source: ByteString,
  options?: CompileOptions,
  parseWith = parse,
): Prototype {
  const meter = new WorkMeter(options?.tick);
  const main = parseWith(source, options?.syntax ?? SYNTAX_54, meter, (node, tokens) => {
    const { body, children, outerConstants } = node;
    const bytes = FUNCTION_BYTES + OUTER_CONSTANT_BYTES * (outerConstants?.size ?? 0);
    if (
      node.firstLine > 0 &&
      tokens <= MAX_WAITING_TOKENS &&
      children.every(({ weight }) => weight > 0)
    ) {
      const own = Math.ceil(tokens / 2 + bytes / Bytes.weight);
      node.weight = children.reduce((sum, { weight }) => sum + weight, own);
      node.compiled = options?.isLazy ? body : generate(node, body, new WorkMeter());
      return meter.kept(own);
    }
    try {
      node.compiled = generate(node, body, meter);
      meter.codeBytes += bytes;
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

function generate(node: FunctionNode, body: Block, meter: WorkMeter): Code {
  const { parameters, isVararg, endLine } = node;
  const code = new Assembler(meter);
  const frame = new Frame(code);
  code.growTo(parameters.length);
  for (const parameter of parameters) frame.add(parameter);
  if (isVararg) code.emitSilently("enterVararg", NEXT_LINE);
  frame.makeCells(parameters, 0, NEXT_LINE);
  const emitter = new StatementEmitter(code, frame);
  emitter.statements(body);
  emitter.return([], endLine);
  frame.shrinkTo(0);
  return {
    code: code.finish(),
    constants: code.constants,
    records: code.records,
    locals: frame.locals,
    frameSize: code.frameSize,
    lineMarks: code.lines.finish(),
    placeLines: code.placeLines,
  };
}

/** Runs after the whole parse and once `parent` has its code, when each captured variable has its slot and is known to be reassigned or not. */
function connect(node: FunctionNode, parent: FunctionNode | undefined): Prototype {
  const { compiled, firstLine, outerConstants } = node;
  if (compiled instanceof CompileError) throw compiled;
  const upvalues = node.upvalues.map((variable): Upvalue => {
    const index = parent ? parent.upvalues.indexOf(variable) : -1;
    const { name, slot, changes } = variable;
    return {
      name,
      inSlot: index < 0,
      index: index < 0 ? Math.max(slot, 0) : index,
      isFixed: !changes,
    };
  });
  const outline = {
    upvalues,
    parameterCount: node.parameters.length,
    isVararg: node.isVararg,
    firstLine,
    lastLine: firstLine === 0 ? 0 : node.endLine,
    weight: node.weight,
    isMethod: node.isMethod,
    textStart: node.textStart,
    textEnd: node.textEnd,
    textLine: node.textLine,
    outerConstants: outerConstants
      ? Array.from(outerConstants, ({ name, constant }) => [name, constant ?? null] as const)
      : NO_CONSTANTS,
  };
  if ("statements" in compiled!) return Object.assign(new Waiting(node), outline);
  return Object.assign(outline, compiled, { children: childrenOf(node) });
}

const childrenOf = (node: FunctionNode): Prototype[] =>
  node.children.map((child) => connect(child, node));

/** The fields of a prototype that wait for their first use. The tree is dropped then. */
// prettier-ignore
class Waiting implements Code {
  private generated: Code | undefined = undefined;
  private connected: readonly Prototype[] | undefined = undefined;

  constructor(private node: FunctionNode | undefined) {}

  get code(): Code["code"] { return (this.generated ?? this.generate()).code; }
  get constants(): Code["constants"] { return (this.generated ?? this.generate()).constants; }
  get records(): Code["records"] { return (this.generated ?? this.generate()).records; }
  get locals(): Code["locals"] { return (this.generated ?? this.generate()).locals; }
  get frameSize(): number { return (this.generated ?? this.generate()).frameSize; }
  get lineMarks(): Code["lineMarks"] { return (this.generated ?? this.generate()).lineMarks; }
  get placeLines(): Code["placeLines"] { return (this.generated ?? this.generate()).placeLines; }
  get children(): readonly Prototype[] { return this.connected ?? (this.generate(), this.connected!); }

  private generate(): Code {
    const node = this.node!;
    const generated = generate(node, node.compiled as Block, new WorkMeter());
    this.connected = childrenOf(node);
    this.node = undefined;
    return (this.generated = generated);
  }
}
