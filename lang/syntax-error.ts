/** Lua's wording for a syntax error, from what the parser's states were waiting for. */

import type { GrammarRule, GrammarSymbol } from "./grammar-rule.ts";
import type { Opener } from "./statement-builder.ts";
import type { Token } from "./token.ts";

/** A rule that has matched up to its dot, in nearley's chart. */
export interface State {
  readonly rule: GrammarRule;
  readonly dot: number;
  readonly isComplete: boolean;
  /** The same rule, one symbol earlier. */
  left: State | undefined;
  /** The match of the symbol before the dot. */
  readonly right: { readonly data: unknown } | undefined;
}

/** The states that are alive between two tokens. */
export interface Column {
  readonly states: readonly State[];
}

const UNEXPECTED = "unexpected symbol";

/**
 * Many states wait at once. Lua passes over whatever is optional and names what it cannot do
 * without, which is the first of these that any state waits for.
 */
const COMPLAINTS: readonly (readonly [wanted: string, complaint?: string])[] = [
  ["end"],
  ["until"],
  ["eof", "<eof> expected"],
  ["statement", UNEXPECTED],
  ["expression", UNEXPECTED],
  ["parameters", "<name> or '...' expected"],
  ["name", "<name> expected"],
  ["variables", "<name> expected"],
  ["globals", "<name> expected"],
  ["arguments", "function arguments expected"],
  [")"],
  ["}"],
  ["]"],
  ["then"],
  ["do"],
  ["in"],
  ["="],
  ["("],
  [">"],
  ["::"],
  [","],
];

const PAIRED = new Set(["end", "until", ")", "}"]);

export function describeFailure(rules: readonly GrammarRule[], column: Column, at: Token): string {
  const waiting = new Map<string, State>();
  for (const state of column.states) {
    // The name after `...` is optional.
    if (!state.isComplete && state.rule.name !== "varargParameter")
      waiting.set(classify(rules, state.rule.symbols[state.dot]), state);
  }
  if (waiting.has("in") && waiting.has("=")) return "'=' or 'in' expected";
  for (const [wanted, complaint = `'${wanted}' expected`] of COMPLAINTS) {
    const state = waiting.get(wanted);
    if (!state) continue;
    if (!PAIRED.has(wanted) || state.rule.name === "signature") return complaint;
    const { text, line } = openerOf(state);
    return line === at.line ? complaint : `${complaint} (to close '${text}' at line ${line})`;
  }
  return UNEXPECTED;
}

/** The one token that a symbol must start with, "expression" if any will do, or else its name. */
function classify(rules: readonly GrammarRule[], symbol: GrammarSymbol): string {
  if (typeof symbol !== "string") return symbol.type;
  const first = new Set(rules.flatMap((rule) => (rule.name === symbol ? rule.first : [])));
  if (first.size === 1) return [...first][0];
  return first.has("number") ? "expression" : symbol;
}

function openerOf(state: State): Opener {
  let start = state;
  while (start.dot > 1) start = start.left!;
  return start.right!.data as Opener;
}
