/** Vararg tables. If a function only reads entries of its own, none is made, and each read goes to the arguments. */

import type * as Tree from "../../../../lang/tree.ts";
import { declaring } from "../../../../lang/vararg-table.ts";

type Node = Tree.Expression | Tree.Statement;

/** Calls `visit` with each node of one function's body. It may answer which of the node's parts to go on to. */
function walk(body: Tree.Block, visit: (node: Node) => unknown[] | undefined): void {
  // A long chain of operators or fields is too deep for recursion.
  for (const pending: unknown[] = [body]; pending.length > 0;) {
    const item = pending.pop();
    if (typeof item !== "object" || item === null) continue;
    const parts = "kind" in item ? visit(item as Node) : undefined;
    for (const part of parts ?? Object.values(item)) pending.push(part);
  }
}

/** Where the table is made, `...` gives what is in it at that moment. */
export function withVarargTable(variable: Tree.Variable, body: Tree.Block): Tree.Block {
  const isTable = (node: Node): boolean => node.kind === "local" && node.variable === variable;
  const reads: Tree.Index[] = [];
  const lists: Tree.Vararg[] = [];
  let isMade = variable.captured;
  walk(body, (node) => {
    if (node.kind === "closure") return [];
    if (node.kind === "vararg") lists.push(node);
    isMade ||= isTable(node);
    const targets = "targets" in node ? (node.targets ?? []) : [];
    isMade ||= targets.some((target) => target.kind === "index" && isTable(target.object));
    if (node.kind !== "index" || !isTable(node.object)) return undefined;
    reads.push(node);
    return [node.key];
  });
  if (isMade) {
    for (const list of lists)
      list.source = { opcode: "varargList", operand: { kind: "local", line: list.line, variable } };
  } else {
    for (const read of reads) {
      const source = { opcode: "varargAt", operand: read.key } as const;
      const replacement: Tree.Vararg = { kind: "vararg", line: read.line, single: true, source };
      Object.assign(read, replacement);
    }
  }
  return declaring(variable, isMade, body);
}
