/**
 * What the next byte of the subject tells about a pattern. A vertex `consumes` the bytes at which it may go on or call
 * Lua, and `passes` those at which it may match nothing. At any other byte it fails, and leaves no trace.
 * One that only ever matches a single byte has that as its `set` too.
 */

import { LuaString } from "../../src/heap/objects.ts";
import {
  ANY_BYTE,
  ANYTHING,
  type ByteSet,
  difference,
  intersection,
  NOTHING,
  singleton,
  union,
} from "./byte-sets.ts";
import { type Graph, resolveTraits, type Vertex } from "./graph.ts";
import { asSet, NodeKind, operandOf, Trait } from "./nodes.ts";

const PASS = 1;
/** `isDecided` gives up after so many vertices, since rules may be reached in exponentially many ways. */
const MAX_VISITS = 100;

/** The bytes at which a vertex need not fail, if what comes after it fails at all but `follow`. */
export function firstOf({ consumes, passes }: Vertex, follow: ByteSet): ByteSet {
  return union(consumes, intersection(passes, follow));
}

export class Lookahead {
  constructor(private readonly graph: Graph) {}

  /** Works out a vertex's sets and traits. */
  of(vertex: Vertex): Vertex {
    if (vertex.pass !== PASS) this.graph.walkLeft(vertex, PASS, this.visit);
    return vertex;
  }

  /** Whether a vertex is sure to match at every byte that it `consumes`. */
  isDecided(root: Vertex): boolean {
    const waiting = [root];
    for (let visits = 0, vertex; (vertex = waiting.pop()); visits++) {
      const { kind, first, second } = this.of(vertex);
      if (vertex.set) continue;
      if (visits > MAX_VISITS || first === vertex || vertex.passes !== NOTHING) return false;
      if (kind === NodeKind.matchTime || (kind === NodeKind.repeat && vertex.number !== 1))
        return false;
      if (kind === NodeKind.sequence && !(this.of(second).traits & Trait.infallible)) return false;
      waiting.push(first);
      if (kind === NodeKind.choice) waiting.push(second);
    }
    return true;
  }

  private readonly visit = (vertex: Vertex): void => {
    const { kind, number, first, second } = vertex;
    resolveTraits(vertex);
    if (kind <= NodeKind.text) return this.visitTerminal(vertex);
    let { consumes, passes } = first;
    if (kind >= NodeKind.position) passes = ANYTHING;
    else if (kind === NodeKind.sequence) {
      consumes = union(consumes, intersection(passes, second.consumes));
      passes = intersection(passes, second.passes);
    } else if (kind === NodeKind.choice) {
      consumes = union(consumes, second.consumes);
      passes = union(passes, second.passes);
    } else if (kind === NodeKind.repeat && number <= 0) passes = ANYTHING;
    else if (kind === NodeKind.matchTime) consumes = union(consumes, passes);
    else if (kind >= NodeKind.not && kind <= NodeKind.behind) {
      if (kind === NodeKind.and) passes = union(consumes, passes);
      else passes = kind === NodeKind.not && first.set ? difference(ANYTHING, first.set) : ANYTHING;
      if (!(first.traits & Trait.callsLua)) consumes = NOTHING;
    }
    vertex.consumes = consumes;
    vertex.passes = passes;
  };

  private visitTerminal(vertex: Vertex): void {
    const { memory } = this.graph;
    const { kind, node, number } = vertex;
    vertex.set = asSet(memory, node);
    // The machine relies on these widths, so they are not taken from the node, which a snapshot may have forged.
    vertex.width = vertex.set ? 1 : number;
    if (vertex.set) vertex.consumes = vertex.set;
    else if (kind === NodeKind.text) {
      const text = operandOf(memory, node, 0);
      vertex.consumes = singleton(memory.u8[text + LuaString.SIZE]);
      vertex.width = memory.get(text, LuaString.length);
    } else if (number > 0) vertex.consumes = ANY_BYTE;
    else vertex.passes = ANYTHING;
  }
}
