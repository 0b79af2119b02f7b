// Compiles lang/grammar.ne to lang/grammar.generated.ts. Unlike nearleyc, it also lists the tokens
// that each rule can start with, so that the parser need not work that out at every start-up.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import nearley from "nearley";
import compile from "nearley/lib/compile.js";
import nearleyLanguage from "nearley/lib/nearley-language-bootstrapped.js";
import { writeAtomically } from "./build/files.js";

const INPUT = new URL("../lang/grammar.ne", import.meta.url);
export const GRAMMAR_FILE = fileURLToPath(new URL("../lang/grammar.generated.ts", import.meta.url));

export function generateGrammar() {
  const parser = new nearley.Parser(nearley.Grammar.fromCompiled(nearleyLanguage));
  parser.feed(readFileSync(INPUT, "utf8") + "\n");
  const { rules, body } = compile(parser.results[0], {});
  const described = rules.map(({ name, symbols, postprocess }) => ({
    name,
    symbols: symbols.map(byTokenType),
    postprocess,
    first: new Set(),
    nullable: false,
  }));
  findFirstTokens(described);
  const lines = [
    "// Generated from grammar.ne by scripts/grammar.js.",
    'import type { GrammarRule } from "./earley.ts";',
    ...body,
    "export const RULES: GrammarRule[] = [",
    ...described.map(printRule),
    "];",
  ];
  writeAtomically(GRAMMAR_FILE, lines.join("\n") + "\n");
}

/** A keyword's or symbol's type is its text, so every terminal can be matched by type. */
function byTokenType(symbol) {
  if (typeof symbol === "string") return symbol;
  return { type: symbol.literal ?? /type: "(\w+)"/.exec(symbol.token)[1] };
}

function findFirstTokens(rules) {
  const known = () => rules.reduce((sum, rule) => sum + rule.first.size + rule.nullable, 0);
  for (let before = -1; before !== known();) {
    before = known();
    for (const rule of rules) {
      rule.nullable = rule.symbols.every((symbol) => {
        if (typeof symbol !== "string") {
          rule.first.add(symbol.type);
          return false;
        }
        const alternatives = rules.filter(({ name }) => name === symbol);
        if (alternatives.length === 0) throw new Error(`grammar.ne has no rule for ${symbol}`);
        for (const { first } of alternatives) first.forEach((type) => rule.first.add(type));
        return alternatives.some(({ nullable }) => nullable);
      });
    }
  }
}

function printRule({ name, symbols, first, nullable, postprocess }) {
  const data = JSON.stringify({ name, symbols, first: [...first], nullable }).slice(1, -1);
  return `  { ${data}, postprocess: ${postprocess?.trim()} },`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) generateGrammar();
