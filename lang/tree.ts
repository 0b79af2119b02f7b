/**
 * The syntax tree, with names resolved and constants folded.
 *
 * A node's `line` is that of its instruction. For a value that is merely loaded, C Lua takes the
 * line of the token that makes use of it; error messages and line hooks show this, so the parser
 * moves such lines to match.
 */

import type { Assembler } from "./assembler.ts";
import type { ByteString } from "./bytes.ts";
import type { CompileError } from "./compile-error.ts";
import type { Frame } from "./frame.ts";
import type { Code, Constant } from "./prototype.ts";

export interface Variable {
  readonly name: string;
  /** How many functions enclose the one that declares it. The main chunk's _ENV has -1. */
  readonly level: number;
  attribute: "const" | "close" | undefined;
  /** The value of a compile-time constant, which has no slot. */
  constant: Constant | undefined;
  captured: boolean;
  /** Whether some assignment may replace a value other than the nil that it was declared with. */
  changes: boolean;
  /** For a variable declared without a value and not yet assigned: how many loops enclosed its declaration. */
  emptyInLoops: number | undefined;
  /** Set by the code generator. */
  slot: number;
}

export interface Label {
  /** Only labels and semicolons follow it, so it lies outside the scope of its block's locals. */
  readonly endsBlock: boolean;
  /** How many variables of the function are in scope, constants aside. */
  readonly variableCount: number;
  /** The line of the last of the labels and semicolons that follow it. */
  readonly line: number;
  /** A later goto comes back to it. */
  isLoopHead: boolean;
}

export interface FunctionNode {
  readonly parameters: Variable[];
  /** In order of first use. */
  readonly upvalues: Variable[];
  /** The compile-time constants of enclosing functions that it uses, if any. */
  outerConstants: Set<Variable> | undefined;
  readonly children: FunctionNode[];
  readonly isMethod: boolean;
  isVararg: boolean;
  body: Block;
  readonly firstLine: number;
  /** The line of `end`, or of a chunk's last token. */
  endLine: number;
  /** The source from just after the `(` to just after the `end`, and the line it starts on. */
  textStart: number;
  textEnd: number;
  textLine: number;
  /** Once its source has been read: its code, or why it can have none, or the statements that it will be generated from. */
  compiled: Code | CompileError | Block | undefined;
  /** See `Prototype.weight`. */
  weight: number;
}

export interface Block {
  readonly statements: readonly Statement[];
  /** The line of the last token before whatever closes the block. */
  readonly endLine: number;
}

export type ArithmeticOperator =
  "add" | "sub" | "mul" | "div" | "mod" | "idiv" | "pow" | "band" | "bor" | "bxor" | "shl" | "shr";
export type ComparisonOperator = "==" | "~=" | "<" | "<=" | ">" | ">=";
export type UnaryOperator = "unm" | "bnot" | "not" | "len";

interface Node<Kind extends string> {
  readonly kind: Kind;
  line: number;
}

export interface Literal extends Node<"literal"> {
  readonly value: Constant;
}

export interface Local extends Node<"local"> {
  readonly variable: Variable;
}

export interface UpvalueUse extends Node<"upvalue"> {
  readonly variable: Variable;
  readonly index: number;
  /** See `Index.readLine`. */
  readLine: number;
}

export interface Vararg extends Node<"vararg"> {
  /** Cut to one value by parentheses. */
  single: boolean;
  /** In the place of the plain `vararg`, the opcode that reads a vararg table, and its input. */
  source?: { readonly opcode: "varargAt" | "varargList"; readonly operand: Expression };
}

/** A global is an index into _ENV. */
export interface Index extends Node<"index"> {
  readonly object: Expression;
  readonly key: Expression;
  /** The line of the key's last token, which does not move. */
  readonly keyLine: number;
  /** The line on which C Lua reads it, if that is settled before its use, as by a `)`; or else 0. */
  readLine: number;
}

export interface Call extends Node<"call"> {
  /** The function, or the object of a method call. */
  readonly callee: Expression;
  readonly method: Literal | undefined;
  readonly args: readonly Expression[];
  /** Cut to one value by parentheses. */
  single: boolean;
}

export interface Closure extends Node<"closure"> {
  readonly function: FunctionNode;
  /** Into the children of the enclosing function. */
  readonly index: number;
}

export interface KeyedField extends Node<"keyed"> {
  readonly key: Expression;
  readonly value: Expression;
}

/** A long run of constant fields, as `packed-data.ts` lays them out. */
export interface PackedFields extends Node<"packed"> {
  readonly data: ByteString;
  /** How many of them are list items: all or none. */
  readonly itemCount: number;
  /** The first and the last line of each stretch of lines on which C Lua has code for them. */
  readonly lines: readonly number[];
}

/** A list item is just its expression. */
export type TableField = KeyedField | PackedFields | Expression;

export interface Table extends Node<"table"> {
  readonly fields: readonly TableField[];
  /** How many values it has, keys and nested ones included, if it can be packed; or else 0. */
  readonly constantCount: number;
  /** The line of the token before the `{`, where C Lua makes the table. */
  readonly startLine: number;
  readonly endLine: number;
}

export interface Unary extends Node<"unary"> {
  readonly operator: UnaryOperator;
  readonly operand: Expression;
}

export interface Arithmetic extends Node<"arithmetic"> {
  readonly operator: ArithmeticOperator;
  readonly endLine: number;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Comparison extends Node<"comparison"> {
  readonly operator: ComparisonOperator;
  /** The line on which its result becomes a value. */
  valueLine: number;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Concat extends Node<"concat"> {
  readonly operands: Expression[];
  /** The line of the last operator. */
  readonly lastLine: number;
}

/** A whole run of one operator, so that a long run is not a deep tree. Its result becomes a value on its line. */
export interface Logical extends Node<"logical"> {
  readonly operator: "and" | "or";
  readonly operands: Expression[];
  /** The line of the operator after each operand but the last. */
  readonly operatorLines: number[];
}

export type Expression =
  | Literal
  | Local
  | UpvalueUse
  | Vararg
  | Index
  | Call
  | Closure
  | Table
  | Unary
  | Arithmetic
  | Comparison
  | Concat
  | Logical;

export type Target = Local | UpvalueUse | Index;

export interface Declaration extends Node<"declaration"> {
  readonly variables: readonly Variable[];
  /** The last variable, if it is a compile-time constant. It is then not among `variables`. */
  readonly constant?: Variable | undefined;
  readonly values: readonly Expression[];
}

export interface LocalFunction extends Node<"localFunction"> {
  readonly variable: Variable;
  readonly closure: Closure;
}

export interface Assignment extends Node<"assignment"> {
  readonly targets: readonly Target[];
  readonly values: readonly Expression[];
}

export interface Do extends Node<"do"> {
  readonly body: Block;
}

export interface Branch {
  readonly condition: Expression;
  readonly thenLine: number;
  readonly body: Block;
}

export interface If extends Node<"if"> {
  readonly branches: readonly Branch[];
  readonly otherwise: Block | undefined;
}

/** The line is that of the condition's last token. */
export interface ConditionalLoop extends Node<"while" | "repeat"> {
  readonly condition: Expression;
  readonly endLine: number;
  readonly body: Block;
}

/** The line is that of each step: of `for`, or of the token after `in`. */
export interface ForLoop extends Node<"numericFor" | "genericFor"> {
  readonly variables: readonly Variable[];
  /** How many of the variables are the loop's own. The fourth, if there is one, is closed. */
  readonly stateCount: number;
  readonly values: readonly Expression[];
  readonly body: Block;
  readonly valuesLine: number;
  readonly doLine: number;
  readonly endLine: number;
}

export interface Return extends Node<"return"> {
  readonly values: readonly Expression[];
}

interface Leaving {
  /** Whether C Lua closes variables on this line, and not at the destination. */
  closesFirst?: boolean;
}

/** The label is filled in once the parser has seen it. */
export interface Goto extends Node<"goto" | "label">, Leaving {
  label: Label | undefined;
}

/** A statement of only some versions, which brings its own code. */
export interface Special extends Node<"special"> {
  readonly targets?: readonly Target[];
  readonly values?: readonly Expression[];
  emit(code: Assembler, frame: Frame): void;
}

export type Break = Node<"break"> & Leaving;

export type Statement =
  | Declaration
  | LocalFunction
  | Assignment
  | Call
  | Do
  | If
  | ConditionalLoop
  | ForLoop
  | Return
  | Goto
  | Break
  | Special;

export function literal(value: Constant, line: number): Literal {
  return { kind: "literal", line, value };
}

export function indexing(object: Expression, key: Expression, line: number): Index {
  return { kind: "index", line, object, key, keyLine: line, readLine: 0 };
}

export function isTruthy(value: Constant): boolean {
  return value !== null && value !== false;
}

/** Whether it gives any number of values when it ends a list. */
export function isMultiple(expression: TableField | undefined): expression is Call | Vararg {
  return (expression?.kind === "call" || expression?.kind === "vararg") && !expression.single;
}

export const ENVIRONMENT: ByteString = "_ENV";
export const LOOP_STATE = "(for state)";
