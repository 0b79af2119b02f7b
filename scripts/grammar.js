// Compiles lang/grammar.ne with nearley, to its rules and to the parse tables that follow from them.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import nearley from "nearley";
import compile from "nearley/lib/compile.js";
import nearleyLanguage from "nearley/lib/nearley-language-bootstrapped.js";
import { importSource } from "./build/bundle.js";
import { asCode, writeAtomically } from "./build/files.js";
import { deriveTables, startOf } from "./parse-tables.js";

const INPUT = new URL("../lang/grammar.ne", import.meta.url);
export const GRAMMAR_FILE = fileURLToPath(new URL("../lang/grammar.generated.ts", import.meta.url));

export const TABLES_FILE = GRAMMAR_FILE.replace("grammar.generated", "parse-tables.generated");
const HEADING = "// Generated from grammar.ne by scripts/grammar.js.";

const typeOf = (value) => (Array.isArray(value) ? `${typeof value[0]}[]` : typeof value);

export async function generateGrammar() {
  generateRules();
  // The tables follow the rules' conditions on the next token, which are code.
  const { RULES } = await importSource(
    "grammar",
    `export { RULES } from "./lang/grammar.generated.ts";`,
  );
  const tables = Object.entries(deriveTables(RULES)).map(
    ([name, value]) => `export const ${name}: ${typeOf(value)} = ${asCode(value)};`,
  );
  writeAtomically(TABLES_FILE, [HEADING, ...tables].join("\n") + "\n");
}

function generateRules() {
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
    HEADING,
    'import type { GrammarRule } from "./grammar-rule.ts";',
    ...body,
    // The table parser needs only these, so a bundle can leave the rest until a syntax error.
    `export const POSTPROCESSES: GrammarRule["postprocess"][] = [`,
    ...described.map(({ postprocess }) => `  ${postprocess?.trim()},`),
    "];",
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
    for (const rule of rules) Object.assign(rule, startOf(rules, rule.symbols));
  }
}

function printRule({ name, symbols, first, nullable }, index) {
  const data = JSON.stringify({ name, symbols, first: [...first], nullable }).slice(1, -1);
  return `  { ${data}, postprocess: POSTPROCESSES[${index}] },`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await generateGrammar();
