/** The grammar's actions for expressions. Operators arrive as a flat chain and are ranked here. */

import { TOO_MANY_SLOTS } from "./compile-error.ts";
import { FieldList } from "./field-list.ts";
import { FOLDING, type Folding } from "./fold.ts";
import { MAX_EXPRESSION_LIST } from "./limits.ts";
import type { Scopes } from "./scopes.ts";
import type { TokenStream } from "./token-stream.ts";
import { RANKS, SUFFIX_STARTS, type Token } from "./token.ts";
import {
  indexing,
  isMultiple,
  isTruthy,
  literal,
  type Expression,
  type TableField,
} from "./tree.ts";
import type * as Tree from "./tree.ts";
import type { WorkMeter } from "./work.ts";

const RANK = new Map(
  RANKS.flatMap((operators, rank) => operators.map((text) => [text, rank] as const)),
);
const UNARY_RANK = RANKS.length - 1.5;

const UNARY: Record<string, Tree.UnaryOperator> = {
  "-": "unm",
  "~": "bnot",
  not: "not",
  "#": "len",
};
const ARITHMETIC = new Map<string, Tree.ArithmeticOperator>([
  ["+", "add"],
  ["-", "sub"],
  ["*", "mul"],
  ["/", "div"],
  ["%", "mod"],
  ["//", "idiv"],
  ["^", "pow"],
  ["&", "band"],
  ["|", "bor"],
  ["~", "bxor"],
  ["<<", "shl"],
  [">>", "shr"],
]);

/** An operator that waits for its right operand, on top of the looser ones before it. */
export interface Pending {
  readonly outer: Pending | undefined;
  /** Undefined for a unary operator. */
  readonly left: Expression | undefined;
  readonly operator: Token;
  readonly rank: number;
}

export interface Arguments {
  readonly kind: "arguments";
  readonly line: number;
  method: Tree.Literal | undefined;
  readonly values: Expression[];
}

export class ExpressionBuilder {
  protected readonly folding: Folding = FOLDING;

  constructor(
    protected readonly tokens: TokenStream,
    protected readonly scopes: Scopes,
    private readonly meter: WorkMeter,
  ) {}

  literal(value: Tree.Literal["value"]): Expression {
    return literal(value, this.tokens.last.line);
  }

  variable(name: Token): Expression {
    const variable = this.scopes.use(name);
    const { next } = this.tokens;
    // To tell an item from `name = value`, C Lua has read the next token already, and is on its line.
    if (
      next.line !== name.line &&
      SUFFIX_STARTS.includes(next.type) &&
      this.tokens.atFieldStart()
    ) {
      if (variable.kind === "index") variable.readLine = next.line;
      else variable.line = next.line;
    }
    return variable;
  }

  vararg(token: Token): Expression {
    if (!this.scopes.function.isVararg) {
      throw this.tokens.errorNear("cannot use '...' outside a vararg function", token);
    }
    return { kind: "vararg", line: token.previousLine, single: false };
  }

  parenthesized(inner: Expression): Expression {
    const { line } = this.tokens.last;
    return loadedAt(singleValue(inner, line), line);
  }

  /** A suffix is a key or a call's arguments. */
  suffixed(object: Expression, suffix: Expression | Arguments): Expression {
    if (suffix.kind !== "arguments") return indexing(object, suffix, this.tokens.last.line);
    const { line, method, values } = suffix;
    if (method) loadedAt(object, method.line);
    return { kind: "call", line, callee: object, method, args: values, single: false };
  }

  /** `start` is the `(`, the table or the string. */
  arguments(values: Expression[], start: Token | Tree.Table): Arguments {
    const { line } = start;
    if (values.length > 0) loadedAt(values[values.length - 1], this.tokens.last.line);
    return { kind: "arguments", line, method: undefined, values };
  }

  method(name: Token, args: Arguments): Arguments {
    args.method = literal(name.text, name.line);
    return args;
  }

  append(list: Expression[], comma: Token, item: Expression): Expression[] {
    loadedAt(list[list.length - 1], comma.line);
    if (list.push(item) > MAX_EXPRESSION_LIST) throw this.tokens.errorNear(TOO_MANY_SLOTS);
    return list;
  }

  keyedField(key: Expression, value: Expression): TableField {
    return { kind: "keyed", line: this.tokens.last.line, key, value };
  }

  firstField(field: TableField): FieldList {
    return new FieldList().add(field, this.meter);
  }

  appendField(list: FieldList, separator: Token, field: TableField): FieldList {
    loadedAt(list.fields[list.fields.length - 1], separator.line);
    return list.add(field, this.meter);
  }

  table(opener: Token, { fields, constantCount }: FieldList): Tree.Table {
    const endLine = this.tokens.last.line;
    if (fields.length > 0) loadedAt(fields[fields.length - 1], endLine);
    return {
      kind: "table",
      line: opener.line,
      fields,
      constantCount,
      startLine: opener.previousLine,
      endLine,
    };
  }

  unary(outer: Pending | undefined, operator: Token): Pending {
    this.tokens.nest();
    return { outer, left: undefined, operator, rank: UNARY_RANK };
  }

  binary(pending: Pending | undefined, operand: Expression, operator: Token): Pending {
    const rank = RANK.get(operator.type)!;
    const groupsRight = operator.type === ".." || operator.type === "^";
    let left = operand;
    let outer = pending;
    for (; outer && (groupsRight ? outer.rank > rank : outer.rank >= rank); outer = outer.outer) {
      left = this.apply(outer, left, this.tokens.previous.line);
    }
    this.tokens.nest();
    return { outer, left: loadedAt(left, operator.line), operator, rank };
  }

  finish(pending: Pending, operand: Expression): Expression {
    let result = operand;
    for (let outer: Pending | undefined = pending; outer; outer = outer.outer) {
      result = this.apply(outer, result, this.tokens.last.line);
    }
    return result;
  }

  private apply({ left, operator }: Pending, right: Expression, endLine: number): Expression {
    this.tokens.unnest();
    const { type, line } = operator;
    if (!left) return unary(this.folding, UNARY[type], right, line, endLine);
    const opcode = ARITHMETIC.get(type);
    if (opcode) return arithmetic(this.folding, opcode, left, right, line, endLine);
    if (type === "and" || type === "or") return logical(type, left, right, line, endLine);
    if (type === "..") {
      const operands = right.kind === "concat" ? [left, ...right.operands] : [left, right];
      const lastLine = right.kind === "concat" ? right.lastLine : line;
      return { kind: "concat", line, operands, lastLine };
    }
    const comparison = type as Tree.ComparisonOperator;
    return {
      kind: "comparison",
      line: endLine,
      operator: comparison,
      valueLine: endLine,
      left,
      right,
    };
  }
}

/** Moves a value that is merely loaded to the line of the token that uses it. */
export function loadedAt<Node extends TableField>(expression: Node, line: number): Node {
  const { kind } = expression;
  if (
    kind === "index" ||
    kind === "literal" ||
    kind === "local" ||
    kind === "upvalue" ||
    kind === "logical"
  ) {
    expression.line = line;
  } else if (expression.kind === "comparison") expression.valueLine = line;
  return expression;
}

/** Cuts an expression to one value, which C Lua reads on `line`. */
function singleValue(expression: Expression, line: number): Expression {
  if (expression.kind === "index" || expression.kind === "upvalue") expression.readLine ||= line;
  if (isMultiple(expression)) expression.single = true;
  return expression;
}

function unary(
  { foldUnary }: Folding,
  operator: Tree.UnaryOperator,
  operand: Expression,
  line: number,
  endLine: number,
): Expression {
  const value = operand.kind === "literal" ? foldUnary(operator, operand.value) : undefined;
  if (value !== undefined) return literal(value, endLine);
  return { kind: "unary", line: operator === "not" ? endLine : line, operator, operand };
}

function arithmetic(
  { foldArithmetic }: Folding,
  operator: Tree.ArithmeticOperator,
  left: Expression,
  right: Expression,
  line: number,
  endLine: number,
): Expression {
  if (left.kind === "literal" && right.kind === "literal") {
    const value = foldArithmetic(operator, left.value, right.value);
    if (value !== undefined) return literal(value, endLine);
  }
  return { kind: "arithmetic", line, operator, endLine, left, right };
}

function logical(
  operator: Tree.Logical["operator"],
  left: Expression,
  right: Expression,
  line: number,
  endLine: number,
): Expression {
  if (left.kind === "literal" && isTruthy(left.value) === (operator === "and")) {
    return singleValue(right, endLine);
  }
  if (left.kind !== "logical" || left.operator !== operator) {
    const operands = [left, right];
    return { kind: "logical", line: endLine, operator, operands, operatorLines: [line] };
  }
  left.operands.push(right);
  left.operatorLines.push(line);
  left.line = endLine;
  return left;
}
