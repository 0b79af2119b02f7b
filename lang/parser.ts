/** Runs nearley over the tokens, with lookahead, and in memory that does not grow with them. */

import nearley from "nearley";
import type { ByteString } from "./bytes.ts";
import { CompileError } from "./compile-error.ts";
import type { Column, GrammarRule } from "./earley.ts";
import { ExpressionBuilder } from "./expression-builder.ts";
import { attach, detach, RULES } from "./grammar.generated.ts";
import { MAX_SOURCE_SIZE } from "./limits.ts";
import { Scopes } from "./scopes.ts";
import { StatementBuilder } from "./statement-builder.ts";
import { describeFailure } from "./syntax-error.ts";
import { TokenStream } from "./token-stream.ts";
import type { Token } from "./token.ts";
import type { FunctionNode } from "./tree.ts";
import type { WorkMeter } from "./work.ts";

type RulesByName = nearley.Grammar["byName"];

const GRAMMAR = new nearley.Grammar(RULES as unknown as nearley.Rule[]);
const predictions = new Map<string, RulesByName>();

/** nearley predicts every rule for a name. Offering only those that fit saves most of its work. */
function rulesStartingWith(tokenType: string): RulesByName {
  const known = predictions.get(tokenType);
  if (known) return known;
  const byName: Record<string, GrammarRule[]> = Object.create(null);
  for (const rule of RULES) {
    const isOffered = rule.nullable || rule.first.includes(tokenType) || rule === RULES[0];
    if (isOffered) (byName[rule.name] ??= []).push(rule);
  }
  predictions.set(tokenType, byName as unknown as RulesByName);
  return byName as unknown as RulesByName;
}

/** What nearley takes for a lexer. Between tokens it prepares the next column. */
class Feeder {
  readonly tokens: TokenStream;
  /** nearley's columns, of which the last is current. */
  chart: (Column | undefined)[] = [];
  private readonly expressions: ExpressionBuilder;
  private readonly statements: StatementBuilder;

  constructor(source: ByteString, meter: WorkMeter) {
    this.tokens = new TokenStream(source, meter);
    const scopes = new Scopes(this.tokens);
    this.expressions = new ExpressionBuilder(this.tokens, scopes);
    this.statements = new StatementBuilder(this.tokens, scopes);
    this.prepareColumn();
  }

  next(): Token | undefined {
    if (this.tokens.last.type === "eof") return undefined;
    this.dropHistory();
    const token = this.tokens.advance();
    this.prepareColumn();
    return token;
  }

  reset(): void {}

  save(): void {}

  /** Done for every token, because a tick may have compiled something else meanwhile. */
  private prepareColumn(): void {
    attach(this.tokens, this.expressions, this.statements);
    GRAMMAR.byName = rulesStartingWith(this.tokens.next.type);
  }

  /** A finished state points to its parts, and so a list would keep every state ever made. */
  private dropHistory(): void {
    const { chart } = this;
    if (chart.length > 1) chart[chart.length - 2] = undefined;
    for (const state of chart[chart.length - 1]!.states) {
      if (state.isComplete) state.left = undefined;
    }
  }
}

class LuaParser extends nearley.Parser {
  declare readonly table: Column[];

  /** Called in place of nearley's own, which writes kilobytes. */
  reportError(token: Token): never {
    const { tokens } = this.lexer as unknown as Feeder;
    throw tokens.errorNear(describeFailure(RULES, this.table[this.current], token), token);
  }

  reportLexerError(error: unknown): never {
    throw error;
  }
}

export function parse(source: ByteString, meter: WorkMeter): FunctionNode {
  if (source.length > MAX_SOURCE_SIZE) {
    throw new CompileError(`chunk is too large (limit is ${MAX_SOURCE_SIZE} bytes)`, 1, 1);
  }
  try {
    const feeder = new Feeder(source, meter);
    // The feeder drops old columns itself: nearley's `delete` would make the array a dictionary.
    const options = { lexer: feeder as unknown as nearley.Lexer, keepHistory: true };
    const parser = new LuaParser(GRAMMAR, options);
    feeder.chart = parser.table;
    const { results } = parser.feed("");
    if (results.length !== 1) throw new Error(`the grammar gave ${results.length} parses`);
    return results[0];
  } finally {
    detach();
  }
}
