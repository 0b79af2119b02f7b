/** nearley's own parser. It explains syntax errors, and is what the tests compare the LALR parser with. */

import nearley from "nearley";
import type { GrammarRule, GrammarSymbol } from "./grammar-rule.ts";
import { attach, RULES } from "./grammar.generated.ts";
import type { ParseContext } from "./parse-context.ts";
import { type Column, describeFailure } from "./syntax-error.ts";
import type { TokenStream } from "./token-stream.ts";
import type { Token } from "./token.ts";
import type { FunctionNode } from "./tree.ts";

/** A token, or a whole phrase that has been parsed already, by the name of its rule. */
export interface Parsed {
  readonly symbol: GrammarSymbol;
  readonly value: unknown;
}

type RulesByName = Record<string, GrammarRule[]>;

const phraseType = (name: string): string => `phrase ${name}`;

function byName(rules: readonly GrammarRule[]): RulesByName {
  const named: RulesByName = Object.create(null);
  for (const rule of rules) (named[rule.name] ??= []).push(rule);
  return named;
}

/** The grammar in the forms that nearley gets it in. */
class Grammars {
  /** Set while the LALR parser's stack is fed to nearley. No rule may complete then, since none did in that parser. */
  isReplaying = false;
  readonly rules = RULES.map((rule): GrammarRule => ({
    ...rule,
    postprocess: (children, position, reject) =>
      this.isReplaying ? reject : rule.postprocess?.(children, position, reject),
  }));
  /** The rules, with one more for each nonterminal that takes it ready parsed, as a single token. */
  readonly withPhrases = byName([
    ...this.rules,
    ...[...new Set(RULES.map(({ name }) => name))].map((name): GrammarRule => ({
      name,
      symbols: [{ type: phraseType(name) }],
      first: [],
      nullable: false,
      postprocess: ([token]) => token.value,
    })),
  ]);
  readonly grammar = new nearley.Grammar(this.rules as unknown as nearley.Rule[]);
  private readonly predictions = new Map<string, RulesByName>();

  /** nearley predicts every rule for a name. Offering only those that fit saves most of its work. */
  startingWith(type: string): RulesByName {
    const isOffered = (rule: GrammarRule, index: number): boolean =>
      rule.nullable || rule.first.includes(type) || index === 0;
    if (!this.predictions.has(type))
      this.predictions.set(type, byName(this.rules.filter(isOffered)));
    return this.predictions.get(type) as RulesByName;
  }
}

let grammars: Grammars | undefined;

/** What nearley takes for a lexer. Between tokens it prepares the next column. */
class Feeder {
  /** nearley's columns, of which the last is current. */
  chart: (Column | undefined)[] = [];
  private replayed = 0;

  constructor(
    private readonly grammars: Grammars,
    readonly tokens: TokenStream,
    private readonly start: readonly Parsed[],
  ) {
    this.prepareColumn();
  }

  next(): unknown {
    const parsed = this.start.at(this.replayed);
    if (!parsed && this.tokens.last.type === "eof") return undefined;
    this.dropHistory();
    if (parsed) this.replayed++;
    const token = parsed ? parsed.value : this.tokens.advance();
    this.prepareColumn();
    return typeof parsed?.symbol === "string"
      ? { type: phraseType(parsed.symbol), value: token }
      : token;
  }

  reset(): void {}

  save(): void {}

  /** Done for every token, because a tick may have parsed something else meanwhile. */
  private prepareColumn(): void {
    const { grammars } = this;
    grammars.isReplaying = this.replayed < this.start.length;
    const offered = grammars.isReplaying
      ? grammars.withPhrases
      : grammars.startingWith(this.tokens.next.type);
    grammars.grammar.byName = offered as unknown as nearley.Grammar["byName"];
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

/** `start` is what has been parsed of the source so far, and must end in a token. */
export function parseWithEarley(
  context: ParseContext,
  start: readonly Parsed[] = [],
): FunctionNode {
  const outer = attach(context);
  try {
    const feeder = new Feeder((grammars ??= new Grammars()), context.tokens, start);
    // The feeder drops old columns itself: nearley's `delete` would make the array a dictionary.
    const options = { lexer: feeder as unknown as nearley.Lexer, keepHistory: true };
    const parser = new LuaParser(grammars.grammar, options);
    feeder.chart = parser.table;
    const { results } = parser.feed("");
    if (results.length !== 1) throw new Error(`the grammar gave ${results.length} parses`);
    return results[0];
  } finally {
    attach(outer);
  }
}
