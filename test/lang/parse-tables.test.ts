import { expect, test } from "vitest";
import { deriveTables } from "../../scripts/parse-tables.js";

const rule = (name: string, symbols: string, accepts?: (type: string) => boolean) => ({
  name,
  symbols: symbols.split(" ").map((symbol) => (symbol === "sum" ? symbol : { type: symbol })),
  first: ["n"],
  nullable: false,
  postprocess: { accepts },
});
const grammar = (accepts?: (type: string) => boolean) => [
  rule("all", "sum eof"),
  rule("sum", "n"),
  rule("sum", "sum + sum", accepts),
];

test("a conflict is an error, unless a rule's condition settles it", () => {
  expect(() => deriveTables(grammar())).toThrow(
    "conflict before '+': end sum -> sum %+ sum, or take the token",
  );
  expect(deriveTables(grammar((type) => type !== "+")).ENTRY_SYMBOLS).toHaveLength(6);
});
