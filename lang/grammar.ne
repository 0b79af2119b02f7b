# Lua. A rule of only some versions starts with a token that the others never give, or its action refuses it.
# `node scripts/grammar.js` compiles this with nearley, and derives parse tables from it.
#
# With one token of lookahead the grammar is deterministic: `only` and `unless` say before which
# tokens a rule may end. That settles Lua's one ambiguity (`a = b (c)()` is one statement), and it
# means that every action runs once, in source order, and may open scopes and resolve names.
# Lists recurse on the left, and operators form a flat chain, which keeps nearley linear.
#
# A rule with a closing token starts with its opener, where a syntax error looks for it.

@lexer tokens

@{%
import { FieldList } from "./field-list.ts";
import type { Action, Postprocess } from "./grammar-rule.ts";
import type { ExpressionBuilder } from "./expression-builder.ts";
import type { ParseContext } from "./parse-context.ts";
import type { DeclarationActions, StatementBuilder } from "./statement-builder.ts";
import { BINARY_OPERATORS, BLOCK_ENDS, SUFFIX_STARTS as SUFFIX } from "./token.ts";
import type { TokenStream } from "./token-stream.ts";

const DETACHED = {} as ParseContext;
let attached: ParseContext | undefined;
let tokens: TokenStream;
let e: ExpressionBuilder;
let s: StatementBuilder;

/** nearley gives actions no context, so a parser names it first. Returns the one before. */
export function attach(context: ParseContext | undefined): ParseContext | undefined {
  const outer = attached;
  attached = context;
  ({ tokens, expressions: e, statements: s } = context ?? DETACHED);
  return outer;
}

/** nearley runs the result, which rejects a wrong next token. The tables run `action` alone. */
function guarded(accepts: (type: string) => boolean, action: Action): Postprocess {
  const postprocess: Postprocess = (d, _, no) => accepts(tokens.next.type) ? action(d) : no;
  return Object.assign(postprocess, { accepts, action });
}

const only = (types: readonly string[], action: Action): Postprocess => guarded((type) => types.includes(type), action);
const unless = (types: readonly string[], action: Action): Postprocess => guarded((type) => !types.includes(type), action);

/** Rejects the `name` of `{ name = 1 }` as a variable. The LALR parser knows from its state, but nearley tries both. */
function unlessFieldName(action: Action): Postprocess {
  const postprocess: Postprocess = (d, _, no) => tokens.atFieldName() ? no : action(d);
  return Object.assign(postprocess, { action });
}

const g = (): DeclarationActions => s as StatementBuilder & DeclarationActions;

const ASSIGNMENT = ["=", ","];

/** The identity action, which the LALR parser does not even call. */
export const id: Action = (d) => d[0];
const list: Action = (d) => [d[0]];
%}

chunk -> block %eof                               {% (d) => s.chunk(d[0]) %}

block -> body                                     {% (d) => s.closeBlock(d[0]) %}

body ->
    statements                                    {% only(BLOCK_ENDS, (d) => s.body(d[0])) %}
  | statements return                             {% unless([";"], (d) => s.body(s.append(d[0], d[1]))) %}
  | statements return ";"                         {% (d) => s.body(s.append(d[0], d[1])) %}

statements ->
    null                                          {% () => s.openBlock() %}
  | statements statement                          {% (d) => s.append(d[0], d[1]) %}

return ->
    "return"                                      {% only([...BLOCK_ENDS, ";"], () => s.return([])) %}
  | "return" expressions                          {% unless([","], (d) => s.return(d[1])) %}

statement ->
    ";"                                           {% () => s.empty() %}
  | suffixed                                      {% unless([...SUFFIX, ...ASSIGNMENT], (d) => s.call(d[0])) %}
  | targets "=" expressions                       {% unless([","], (d) => s.assignment(d[0], d[2])) %}
  | "local" variables                             {% unless(ASSIGNMENT, (d) => s.declaration(d[1], [])) %}
  | "local" variables "=" expressions             {% unless([","], (d) => s.declaration(d[1], d[3])) %}
  | "local" localFunction functionBody            {% (d) => s.localFunction(d[1], d[2]) %}
  | "global" globals                              {% unless(ASSIGNMENT, (d) => g().declareGlobals(d[1])) %}
  | "global" globals "=" expressions              {% unless([","], (d) => g().defineGlobals(d[1], d[3])) %}
  | "global" "*"                                  {% () => g().declareAll(undefined) %}
  | "global" prefix "*"                           {% (d) => g().declareAll(d[1]) %}
  | "global" globalFunction functionBody          {% (d) => g().globalFunction(d[1], d[2]) %}
  | namedFunction functionBody                    {% (d) => s.namedFunction(d[0], d[1]) %}
  | "do" block "end"                              {% (d) => s.do(d[1]) %}
  | "if" branches "end"                           {% (d) => s.if(d[1]) %}
  | "if" branches "else" block "end"              {% (d) => s.if(d[1], d[3]) %}
  | "while" whileHead block "end"                 {% (d) => s.while(d[1], d[2]) %}
  | repeat body "until" expression                {% (d) => s.repeat(d[1], d[3]) %}
  | "for" forHead block "end"                     {% (d) => s.for(d[0], d[1], d[2]) %}
  | "break"                                       {% () => s.break() %}
  | "goto" %name                                  {% (d) => s.goto(d[1]) %}
  | "::" %name "::"                               {% (d) => s.label(d[0], d[1]) %}

targets ->
    suffixed                                      {% only(ASSIGNMENT, (d) => [s.target(d[0])]) %}
  | targets "," suffixed                          {% unless(SUFFIX, (d) => s.appendTarget(d[0], d[2])) %}

variables ->
    variable                                      {% list %}
  | prefix variable                               {% (d) => g().withPrefix(d[0], d[1]) %}
  | variables "," variable                        {% (d) => s.appendVariable(d[0], d[2]) %}

variable ->
    %name                                         {% unless(["<"], (d) => s.declare(d[0])) %}
  | %name "<" %name ">"                           {% (d) => s.declare(d[0], d[2]) %}

prefix -> prefixStart %name ">"                   {% (d) => s.attribute(d[1]) %}

prefixStart -> "<"                                {% () => s.openPrefix() %}

globals ->
    globalName                                    {% list %}
  | prefix globalName                             {% (d) => g().withPrefix(d[0], d[1]) %}
  | globals "," globalName                        {% (d) => s.appendVariable(d[0], d[2]) %}

globalName ->
    %name                                         {% unless(["<"], (d) => g().global(d[0])) %}
  | %name "<" %name ">"                           {% (d) => g().global(d[0], d[2]) %}

branches ->
    branch                                        {% list %}
  | branches "elseif" branch                      {% (d) => (d[0].push(d[2]), d[0]) %}

branch -> expression "then" block                 {% (d) => s.branch(d[0], d[1], d[2]) %}

whileHead -> expression "do"                      {% (d) => s.whileHead(d[0]) %}

repeat -> "repeat"                                {% (d) => (s.openLoop(), d[0]) %}

forHead ->
    forVariable "=" range "do"                    {% (d) => s.forHead("numericFor", d[0], d[2]) %}
  | forVariables in expressions "do"              {% (d) => s.forHead("genericFor", d[0], d[2], d[1]) %}

forVariable -> %name                              {% (d) => s.forVariables(d[0]) %}

forVariables ->
    forVariable                                   {% id %}
  | forVariables "," %name                        {% (d) => s.appendVariable(d[0], s.declare(d[2])) %}

in -> "in"                                        {% () => tokens.next.line %}

range ->
    expression "," expression                     {% (d) => [d[0], d[2]] %}
  | expression "," expression "," expression      {% (d) => [d[0], d[2], d[4]] %}

# Functions. The rule before a functionBody opens its scope.

closure -> "function"                             {% () => s.openClosure() %}

localFunction -> "function" %name                 {% (d) => s.openLocalFunction(d[1]) %}

globalFunction -> "function" %name                {% (d) => g().openGlobalFunction(d[1]) %}

namedFunction ->
    "function" path                               {% unless([".", ":"], (d) => s.openNamedFunction(d[0], d[1])) %}
  | "function" path ":" %name                     {% (d) => s.openNamedFunction(d[0], d[1], d[3]) %}

path ->
    %name                                         {% list %}
  | path "." %name                                {% (d) => (d[0].push(d[2]), d[0]) %}

functionBody -> signature block "end"             {% (d) => s.closeFunction(d[1], d[2]) %}

signature ->
    "(" ")"                                       {% (d) => s.signature(d[0]) %}
  | "(" parameters ")"                            {% (d) => s.signature(d[0]) %}

parameters ->
    parameter
  | varargParameter
  | parameter "," parameters

parameter -> %name                                {% (d) => s.parameter(d[0]) %}

varargParameter ->
    "..."                                         {% unless(["name"], () => s.varargParameter()) %}
  | "..." %name                                   {% (d) => s.varargParameter(d[1]) %}

# Expressions.

expressions ->
    expression                                    {% list %}
  | expressions "," expression                    {% (d) => e.append(d[0], d[1], d[2]) %}

expression ->
    operand                                       {% unless(BINARY_OPERATORS, id) %}
  | pending operand                               {% unless(BINARY_OPERATORS, (d) => e.finish(d[0], d[1])) %}

# The start of an expression, up to an operator.
pending ->
    unary                                         {% (d) => e.unary(undefined, d[0]) %}
  | operand binary                                {% (d) => e.binary(undefined, d[0], d[1]) %}
  | pending unary                                 {% (d) => e.unary(d[0], d[1]) %}
  | pending operand binary                        {% (d) => e.binary(d[0], d[1], d[2]) %}

unary -> "-" {% id %} | "not" {% id %} | "#" {% id %} | "~" {% id %}

binary ->
    "or" {% id %} | "and" {% id %}
  | "<" {% id %} | ">" {% id %} | "<=" {% id %} | ">=" {% id %} | "~=" {% id %} | "==" {% id %}
  | "|" {% id %} | "~" {% id %} | "&" {% id %} | "<<" {% id %} | ">>" {% id %}
  | ".." {% id %} | "+" {% id %} | "-" {% id %}
  | "*" {% id %} | "/" {% id %} | "//" {% id %} | "%" {% id %} | "^" {% id %}

operand ->
    suffixed                                      {% unless(SUFFIX, id) %}
  | %number                                       {% (d) => e.literal(d[0].value) %}
  | %string                                       {% (d) => e.literal(d[0].value) %}
  | "nil"                                         {% () => e.literal(null) %}
  | "true"                                        {% () => e.literal(true) %}
  | "false"                                       {% () => e.literal(false) %}
  | "..."                                         {% (d) => e.vararg(d[0]) %}
  | table                                         {% id %}
  | closure functionBody                          {% (d) => d[1] %}

suffixed ->
    %name                                         {% unlessFieldName((d) => e.variable(d[0])) %}
  | "(" expression ")"                            {% (d) => e.parenthesized(d[1]) %}
  | suffixed suffix                               {% (d) => e.suffixed(d[0], d[1]) %}

suffix ->
    "." %name                                     {% (d) => e.literal(d[1].text) %}
  | "[" expression "]"                            {% (d) => d[1] %}
  | ":" %name arguments                           {% (d) => e.method(d[1], d[2]) %}
  | arguments                                     {% id %}

arguments ->
    "(" ")"                                       {% (d) => e.arguments([], d[0]) %}
  | "(" expressions ")"                           {% (d) => e.arguments(d[1], d[0]) %}
  | table                                         {% (d) => e.arguments([d[0]], d[0]) %}
  | %string                                       {% (d) => e.arguments([e.literal(d[0].value)], d[0]) %}

table ->
    "{" "}"                                       {% (d) => e.table(d[0], new FieldList()) %}
  | "{" fields "}"                                {% (d) => e.table(d[0], d[1]) %}
  | "{" fields separator "}"                      {% (d) => e.table(d[0], d[1]) %}

fields ->
    field                                         {% (d) => e.firstField(d[0]) %}
  | fields separator field                        {% (d) => e.appendField(d[0], d[1], d[2]) %}

field ->
    expression                                    {% id %}
  | %name "=" expression                          {% (d) => e.keyedField(e.literal(d[0].text), d[2]) %}
  | "[" expression "]" "=" expression             {% (d) => e.keyedField(d[1], d[4]) %}

separator -> "," {% id %} | ";" {% id %}
