/** Runs the grammar's actions from the LALR(1) tables that the build derives from it. */

import type { ByteString } from "./bytes.ts";
import type { Parsed } from "./earley.ts";
import defer * as earley from "./earley.ts";
import type { Action } from "./grammar-rule.ts";
import { attach, id, POSTPROCESSES } from "./grammar.generated.ts";
import { ParseContext } from "./parse-context.ts";
import {
  CELL_GAPS,
  CELL_VALUES,
  ENTRY_SYMBOLS,
  RULE_LENGTHS,
  RULE_SYMBOLS,
  SYMBOLS,
  TERMINAL_COUNT,
} from "./parse-tables.generated.ts";
import type { FunctionListener, NameListener } from "./scopes.ts";
import type { Syntax } from "./syntax.ts";
import type { FunctionNode } from "./tree.ts";
import type { WorkMeter } from "./work.ts";

/**
 * A row for each state, with a cell for each symbol. A state is named by the start of its row. A
 * positive cell is the state to go to, a negative one the complement of the rule to reduce, and 0 an error.
 */
const TABLE = new Int32Array(ENTRY_SYMBOLS.length * SYMBOLS.length);
// The cells that are not 0 are listed by the gaps between them, so that like rows compress well.
for (let at = 0, cell = 0; at < CELL_GAPS.length; at++) {
  const value = CELL_VALUES[at];
  TABLE[(cell += CELL_GAPS[at])] = value > 0 ? value * SYMBOLS.length : value;
}

/** Undefined where the first child's value stands for the rule, or nobody looks at its value. */
const ACTIONS = POSTPROCESSES.map((postprocess) => {
  const action = postprocess?.action ?? (postprocess as Action | undefined);
  return action === id ? undefined : action;
});

class TableParser {
  /** How many tokens it has taken. */
  taken = 0;
  private depth = 0;
  private readonly states = [0];
  private readonly values: unknown[] = [undefined];

  constructor(readonly context: ParseContext) {}

  /** The parse stack: the nonterminals and tokens that have not been reduced yet. */
  get stack(): Parsed[] {
    return this.states.slice(1, this.depth + 1).map((state, index) => {
      const symbol = ENTRY_SYMBOLS[state / SYMBOLS.length];
      return {
        symbol: symbol < TERMINAL_COUNT ? { type: SYMBOLS[symbol] } : SYMBOLS[symbol],
        value: this.values[index + 1],
      };
    });
  }

  /** Undefined if it has stopped: at a token that cannot come next, or just after taking `limit`. */
  run(limit: number): FunctionNode | undefined {
    const outer = attach(this.context);
    try {
      return limit === 0 ? undefined : this.loop(limit);
    } finally {
      attach(outer);
    }
  }

  private loop(limit: number): FunctionNode | undefined {
    const { states, values } = this;
    const { tokens } = this.context;
    const [table, lengths, actions, ruleSymbols] = [TABLE, RULE_LENGTHS, ACTIONS, RULE_SYMBOLS];
    const children: unknown[] = [undefined, undefined, undefined, undefined, undefined, undefined];
    let depth = 0;
    let state = 0;
    let taken = 0;
    for (let next = tokens.next.kind; taken !== limit;) {
      const cell = table[state + next];
      if (cell > 0) {
        values[++depth] = tokens.advance();
        states[depth] = state = cell;
        next = tokens.next.kind;
        taken++;
        continue;
      }
      if (cell === 0) break;
      const rule = ~cell;
      const length = lengths[rule];
      const action = actions[rule];
      depth -= length - 1;
      if (action !== undefined) {
        for (let child = 0; child < length; child++) children[child] = values[depth + child];
        values[depth] = action(children);
        if (rule === 0) return values[depth] as FunctionNode;
        // An action may have found the next name to be a keyword.
        next = tokens.next.kind;
      }
      states[depth] = state = table[states[depth - 1] + ruleSymbols[rule]];
    }
    this.depth = depth;
    this.taken = taken;
    return undefined;
  }
}

export function parse(
  source: ByteString,
  syntax: Syntax,
  meter: WorkMeter,
  onFunction?: FunctionListener,
  onName?: NameListener,
): FunctionNode {
  const parser = new TableParser(new ParseContext(source, syntax, meter, onFunction, onName));
  const main = parser.run(-1);
  if (main) return main;
  // Rules have been reduced since the last good token, and Lua's message depends on what they were waiting
  // for. So this goes as far as that token again, and nearley takes over from there.
  const again = new TableParser(new ParseContext(source, syntax, meter.anew()));
  again.run(parser.taken);
  earley.parseWithEarley(again.context, again.stack);
  throw new Error("nearley accepts a chunk that the parse tables refuse");
}
