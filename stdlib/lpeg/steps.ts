/** Lays a pattern out as a list: the steps of a sequence, or the alternatives of a choice. */

import { ANYTHING } from "./byte-sets.ts";
import { type Graph, Vertex } from "./graph.ts";
import type { Lookahead } from "./lookahead.ts";
import { ALWAYS_MATCHES, NodeKind, Trait } from "./nodes.ts";

/** The kinds of step that no node has. Each is the instruction of that name. */
export const StepKind = { open: -1, close: -2, capture: -3, matchTime: -4 } as const;

function newStep(kind: number, node: number, traits = ALWAYS_MATCHES): Vertex {
  const step = new Vertex(kind, 0, node, traits);
  step.passes = ANYTHING;
  return step;
}

const CLOSE = newStep(StepKind.close, 0);
const MATCH_TIME = newStep(StepKind.matchTime, 0, Trait.nullable);
MATCH_TIME.consumes = ANYTHING;

/** Whether a step is one instruction, which consumes `width` bytes. */
export const isTerminal = ({ kind }: Vertex): boolean => kind >= 0 && kind <= NodeKind.text;

function add(steps: Vertex[], step: Vertex): void {
  let at = steps.length;
  if (step === CLOSE && steps[at - 1].kind === StepKind.open) {
    const { node, number } = steps[at - 1];
    steps[at - 1] = newStep(StepKind.capture, node);
    steps[at - 1].number = number;
    return;
  }
  // A terminal goes before the captures that start with it, so that they cost nothing where it fails.
  for (; isTerminal(step) && at > 0 && steps[at - 1].kind === StepKind.open; at--) {
    if (steps[at - 1].number > 0) break;
    steps[at - 1].number = step.width;
    steps[at] = steps[at - 1];
  }
  steps[at] = step;
}

/** No step is a sequence or a capture, or has to match more than once. Each has its lookahead. */
export function stepsOf(graph: Graph, lookahead: Lookahead, root: Vertex): Vertex[] {
  const steps: Vertex[] = [];
  const waiting = [root];
  for (let vertex; (vertex = waiting.pop());) {
    const { kind, number, first, node } = vertex;
    graph.tick();
    if (kind < 0) add(steps, vertex);
    else if (kind === NodeKind.sequence) waiting.push(vertex.second, first);
    else if (kind >= NodeKind.position) steps.push(newStep(StepKind.capture, node));
    else if (kind >= NodeKind.simple) {
      steps.push(newStep(StepKind.open, node));
      waiting.push(kind === NodeKind.matchTime ? MATCH_TIME : CLOSE, first);
    } else if (kind === NodeKind.repeat && number > 0) {
      const rest = new Vertex(
        kind,
        number - 1,
        node,
        first.traits | (number > 1 ? 0 : ALWAYS_MATCHES),
      );
      rest.first = first;
      waiting.push(rest, first);
    } else if (kind !== NodeKind.any || number > 0) add(steps, lookahead.of(vertex));
  }
  return steps;
}

export function alternativesOf(graph: Graph, lookahead: Lookahead, root: Vertex): Vertex[] {
  const alternatives: Vertex[] = [];
  const waiting = [root];
  for (let vertex; (vertex = waiting.pop());) {
    graph.tick();
    if (vertex.kind === NodeKind.choice) waiting.push(vertex.second, vertex.first);
    else alternatives.push(lookahead.of(vertex));
  }
  return alternatives;
}
