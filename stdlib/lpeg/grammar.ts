/** Turns a table into a grammar, and checks that every match of it ends. */

import { Pattern } from "../../src/heap/objects.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { isText } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { completeNode, storeValue } from "./building.ts";
import { describeName, Graph, type Vertex } from "./graph.ts";
import {
  ALWAYS_MATCHES,
  isPattern,
  NodeKind,
  pushBlankNode,
  Trait,
  valueOf,
  VARIABLE,
  widthOf,
} from "./nodes.ts";

/** As in C LPeg. */
const MAX_RULES = 1000;
const Pass = { traits: 1, width: 2 } as const;

/** Pushes the initial rule's name, and then the rule. */
function pushInitialRule(frame: Frame, table: number): number {
  const name = frame.rawGetIndex(table, 1);
  if (isText(frame, name)) frame.rawGet(table, name);
  else {
    frame.pushCopy(name);
    frame.copy(frame.pushInteger(1), name);
    frame.top--;
  }
  if (frame.isNil(name + 1)) throw new Fault("grammar has no initial rule");
  if (!isPattern(frame, name + 1))
    throw new Fault(`initial rule '${describeName(frame, name)}' is not a pattern`);
  return name;
}

/** Visits each of the other rules, with its name in the slot that `visit` gets and the rule in the next. */
function forEachRule(
  frame: Frame,
  table: number,
  initial: number,
  visit: (name: number) => void,
): void {
  const name = frame.pushNil();
  while (frame.next(table, name)) {
    if (frame.isInteger(name) && frame.number(name) === 1) continue;
    if (!frame.rawEquals(name, initial)) visit(name);
  }
  frame.top = name - 1;
}

/** Refuses a loop in `rule` that could go round without consuming. */
function checkLoops(graph: Graph, rule: Vertex, name: number): void {
  const waiting = [rule];
  for (let vertex; (vertex = waiting.pop());) {
    const { kind, first, second } = vertex;
    if (!vertex.scope || kind === NodeKind.call) continue;
    graph.tick();
    waiting.push(first);
    if (second !== vertex) waiting.push(second);
    if (kind !== NodeKind.repeat || vertex.number < 0) continue;
    graph.walkLeft(first, Pass.traits);
    if (first.traits & Trait.nullable)
      throw graph.fault(name, (name) => `empty loop in rule '${name}'`);
  }
}

function widthOfRule(graph: Graph, rule: Vertex): number {
  const isRecursive = graph.walk(
    rule,
    Pass.width,
    ({ first }) => first.width !== VARIABLE,
    (vertex) => {
      const { kind, number, first, second } = vertex;
      if (first !== vertex) vertex.width = widthOf(kind, number, first.width, second.width);
    },
  );
  return isRecursive ? VARIABLE : rule.width;
}

/** Gives the node its traits and its width too. */
function check(frame: Frame, grammar: number): void {
  const { memory } = vmOf(frame);
  const graph = new Graph(frame, false);
  const scope = graph.scopeOf(grammar);
  graph.addRule(scope, 0);
  const isReachable = scope.isUsed.slice();
  const rules = scope.rules.map((_, index) => graph.addRule(scope, index));
  rules.forEach((rule, index) => scope.isUsed[index] && graph.walkLeft(rule, Pass.traits));
  let traits = rules[0].traits & ALWAYS_MATCHES;
  rules.forEach((rule, index) => {
    if (!scope.isUsed[index]) return;
    checkLoops(graph, rule, valueOf(grammar, 2 * index + 1));
    if (isReachable[index]) traits |= rule.traits & (Trait.captures | Trait.callsLua);
  });
  memory.set(grammar, Pattern.width, widthOfRule(graph, rules[0]));
  memory.u8[grammar + Pattern.traits] = traits;
  graph.finish();
}

export function pushGrammar(frame: Frame, table: number): number {
  const initial = pushInitialRule(frame, table);
  let count = 1;
  forEachRule(frame, table, initial, (name) => {
    if (!isPattern(frame, name + 1))
      throw new Fault(`rule '${describeName(frame, name)}' is not a pattern`);
    if (++count > MAX_RULES) throw new Fault("grammar has too many rules");
  });
  const grammar = pushBlankNode(frame, NodeKind.grammar, 2 * count);
  let index = 0;
  const store = (name: number): void => {
    storeValue(frame, grammar, index++, name + 1);
    storeValue(frame, grammar, index++, name);
  };
  store(initial);
  forEachRule(frame, table, initial, store);
  // A collection may have cleared entries of a weak table meanwhile.
  vmOf(frame).memory.set(grammar, Pattern.valueCount, index);
  const slot = completeNode(frame, grammar, 0);
  check(frame, grammar);
  return slot;
}
