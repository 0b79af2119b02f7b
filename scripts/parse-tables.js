// Derives LALR(1) tables from the grammar's rules. `lang/parser.ts` describes them.

/** Types of token that no rule takes, which the lexer can give all the same. */
const UNWANTED = ["stray", "malformed"];

const nameOf = (symbol) => (typeof symbol === "string" ? symbol : `%${symbol.type}`);
const describeRule = ({ name, symbols }) => `${name} -> ${symbols.map(nameOf).join(" ")}`;

/** Throws if the next token does not always decide what to do. The first rule is the whole input. */
export function deriveTables(rules) {
  const allSymbols = rules.flatMap(({ symbols }) => symbols);
  const terminals = [
    ...new Set([...allSymbols.flatMap((symbol) => symbol.type ?? []), ...UNWANTED]),
  ];
  const phrases = [...new Set(rules.map(({ name }) => name))];
  const numberOf = (symbol) =>
    typeof symbol === "string"
      ? terminals.length + phrases.indexOf(symbol)
      : terminals.indexOf(symbol.type);
  const width = terminals.length + phrases.length;

  const states = findStates(rules, numberOf);
  spreadLookaheads(rules, states, numberOf);

  const cells = new Map();
  states.forEach(({ items, successors }, state) => {
    for (const [symbol, target] of successors) cells.set(state * width + symbol, target);
    for (const { rule, dot, lookaheads } of items) {
      if (dot < rules[rule].symbols.length) continue;
      for (const type of lookaheads) {
        if (rules[rule].postprocess?.accepts?.(type) === false) continue;
        const cell = state * width + terminals.indexOf(type);
        if (cells.has(cell)) {
          const rival =
            cells.get(cell) > 0 ? "take the token" : `end ${describeRule(rules[~cells.get(cell)])}`;
          throw new Error(
            `the grammar has a conflict before '${type}': end ${describeRule(rules[rule])}, or ${rival}`,
          );
        }
        cells.set(cell, ~rule);
      }
    }
  });
  const filled = [...cells.keys()].sort((a, b) => a - b);
  return {
    SYMBOLS: [...terminals, ...phrases],
    TERMINAL_COUNT: terminals.length,
    RULE_SYMBOLS: rules.map(({ name }) => numberOf(name)),
    RULE_LENGTHS: rules.map(({ symbols }) => symbols.length),
    ENTRY_SYMBOLS: states.map(({ entry }) => entry),
    CELL_GAPS: filled.map((cell, index) => cell - (filled[index - 1] ?? 0)),
    CELL_VALUES: filled.map((cell) => cells.get(cell)),
  };
}

/** The LR(0) automaton. A state has items, each a rule that has matched up to a dot. */
function findStates(rules, numberOf) {
  const states = [];
  const numbers = new Map();
  function stateOf(kernel, entry) {
    const key = kernel
      .map(({ rule, dot }) => `${rule}.${dot}`)
      .sort()
      .join();
    if (numbers.has(key)) return numbers.get(key);
    const items = kernel.map((item) => ({ ...item, lookaheads: new Set() }));
    for (const { rule, dot } of items) {
      rules.forEach(({ name }, predicted) => {
        const isNew = name === rules[rule].symbols[dot] && !findItem(items, predicted, 0);
        if (isNew) items.push({ rule: predicted, dot: 0, lookaheads: new Set() });
      });
    }
    numbers.set(key, states.length);
    return states.push({ items, entry, successors: new Map() }) - 1;
  }

  stateOf([{ rule: 0, dot: 0 }], 0);
  for (const { items, successors } of states) {
    const kernels = new Map();
    for (const { rule, dot } of items) {
      if (dot === rules[rule].symbols.length) continue;
      const symbol = numberOf(rules[rule].symbols[dot]);
      kernels.set(symbol, [...(kernels.get(symbol) ?? []), { rule, dot: dot + 1 }]);
    }
    for (const [symbol, kernel] of kernels) successors.set(symbol, stateOf(kernel, symbol));
  }
  return states;
}

function findItem(items, rule, dot) {
  return items.find((item) => item.rule === rule && item.dot === dot);
}

/** Gives each item the tokens that may follow its rule. */
function spreadLookaheads(rules, states, numberOf) {
  const heirs = new Map();
  const pending = [[states[0].items[0], "eof"]];
  for (const { items, successors } of states) {
    for (const item of items) {
      const [next, ...rest] = rules[item.rule].symbols.slice(item.dot);
      heirs.set(item, []);
      if (next === undefined) continue;
      heirs
        .get(item)
        .push(findItem(states[successors.get(numberOf(next))].items, item.rule, item.dot + 1));
      const { first, nullable } = startOf(rules, rest);
      for (const predicted of items.filter(
        ({ rule, dot }) => dot === 0 && rules[rule].name === next,
      )) {
        for (const type of first) pending.push([predicted, type]);
        if (nullable) heirs.get(item).push(predicted);
      }
    }
  }
  while (pending.length > 0) {
    const [item, type] = pending.pop();
    if (item.lookaheads.has(type)) continue;
    item.lookaheads.add(type);
    for (const heir of heirs.get(item)) pending.push([heir, type]);
  }
}

/** The tokens that a run of symbols can start with, and whether it can be empty. */
export function startOf(rules, symbols) {
  const first = new Set();
  const nullable = symbols.every((symbol) => {
    if (typeof symbol !== "string") return !first.add(symbol.type);
    const alternatives = rules.filter(({ name }) => name === symbol);
    if (alternatives.length === 0) throw new Error(`grammar.ne has no rule for ${symbol}`);
    for (const rule of alternatives) for (const type of rule.first) first.add(type);
    return alternatives.some((rule) => rule.nullable);
  });
  return { first, nullable };
}
