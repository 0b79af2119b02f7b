/**
 * A pattern as a graph in JavaScript, in which each call leads to its rule. Grammars are checked and patterns are
 * compiled on this. Nothing here recurses, since a pattern may be of any depth.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { LuaString, Pattern } from "../../src/heap/objects.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkString, isText } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import type { SlotFrame } from "../../src/runtime/frames/slot-frame.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import type { Memory } from "../../src/value/memory.ts";
import { TOO_BIG } from "./building.ts";
import { type ByteSet, NOTHING } from "./byte-sets.ts";
import {
  ALWAYS_MATCHES,
  MAX_SIZE,
  NodeKind,
  operandCount,
  operandOf,
  Trait,
  traitsOf,
  valueOf,
} from "./nodes.ts";

/** A rule of up to this size that calls no other is compiled in the place of each call. */
const INLINED_SIZE = 32;
/** A smaller node gets a vertex for each use, which is quicker than looking for an earlier one. */
const SHARED_SIZE = 64;
const MAX_WORK = 8 * MAX_SIZE;
const WORK_BATCH = 64;
/** What a piece of work leaves in JavaScript's heap, at most. */
const BYTES_PER_WORK = 192;

export class Vertex {
  /** The operands. For a call or a grammar, `first` is the rule. */
  first: Vertex = this;
  second: Vertex = this;
  /** The last pass to reach it, which is negative while that has yet to finish with it. */
  pass = 0;
  width = 0;
  // `lookahead.ts` explains these three.
  set: ByteSet | undefined = undefined;
  consumes = NOTHING;
  passes = NOTHING;
  /** The grammar whose rules it calls, if it is open. */
  scope: Scope | undefined = undefined;
  /** Where its code starts, if it is a rule. */
  label = -1;

  constructor(
    readonly kind: number,
    public number: number,
    readonly node: number,
    public traits: number,
  ) {}
}

export class Scope {
  /** The index of each rule, by its name. */
  readonly indices = new Map<unknown, number>();
  readonly rules: (Vertex | undefined)[] = [];
  /** Whether each rule is called, or is the initial one. */
  readonly isUsed: boolean[] = [];

  constructor(readonly grammar: number) {}
}

/** A rule's name in a message. */
export function describeName(frame: Frame, slot: number): string {
  return isText(frame, slot) ? checkString(frame, slot) : `(a ${frame.typeOf(slot)})`;
}

export class Graph {
  readonly memory: Memory;
  private readonly frame: SlotFrame;
  private shared: Map<number, Vertex> | undefined;
  private readonly unlinked: Vertex[] = [];
  private readonly path: Vertex[] = [];
  private work = 0;

  /** Unless it `isWhole`, a node that calls no outer rule has no edges. Its own fields then say all about it. */
  constructor(
    frame: Frame,
    private readonly isWhole: boolean,
  ) {
    ({ frame: this.frame, memory: this.memory } = vmOf(frame));
  }

  /** Counts a piece of work, which takes fuel and memory. */
  tick(): void {
    if (this.work++ % WORK_BATCH !== WORK_BATCH - 1) return;
    if (this.work > MAX_WORK) throw TOO_BIG;
    this.frame.charge(WORK_BATCH * Steps.lpegNode);
    this.frame.checkRoom(this.work * BYTES_PER_WORK);
  }

  /** Charges for the work that is short of a batch. */
  finish(): void {
    this.frame.charge((this.work % WORK_BATCH) * Steps.lpegNode);
  }

  /** Adds a pattern, and all that it leads to. */
  add(node: number): Vertex {
    return this.linked(this.vertexOf(node, undefined));
  }

  addRule(scope: Scope, index: number): Vertex {
    return this.linked(this.ruleOf(scope, index));
  }

  scopeOf(grammar: number): Scope {
    const scope = new Scope(grammar);
    for (let index = 0; 2 * index < this.memory.get(grammar, Pattern.valueCount); index++) {
      this.tick();
      scope.indices.set(this.keyAt(valueOf(grammar, 2 * index + 1)), index);
      scope.rules.push(undefined);
      scope.isUsed.push(index === 0);
    }
    return scope;
  }

  /** An error about the rule whose name is at `address`. */
  fault(address: number, word: (name: string) => string): Fault {
    this.frame.makeRoom();
    return new Fault(word(describeName(this.frame, this.frame.pushFrom(address))));
  }

  /**
   * Visits what `root` leads to, each vertex after its operands, and once in a `pass`. A second operand is skipped
   * unless it is needed. Returns the last call on the way to any cycle that it meets, and stops there.
   */
  walk(
    root: Vertex,
    pass: number,
    needsSecond: (vertex: Vertex) => boolean,
    visit: (vertex: Vertex) => void,
  ): Vertex | undefined {
    const { path } = this;
    if (root.pass !== pass) path.push(root);
    while (path.length > 0) {
      const vertex = path[path.length - 1];
      const { first, second } = vertex;
      vertex.pass = -pass;
      let next = first;
      if (first === vertex || first.pass === pass)
        next = second !== vertex && second.pass !== pass && needsSecond(vertex) ? second : vertex;
      if (next === vertex) {
        visit(vertex);
        vertex.pass = pass;
        path.pop();
      } else if (next.pass !== -pass) path.push(next);
      else return path.splice(0).findLast(({ kind }) => kind === NodeKind.call);
    }
    return undefined;
  }

  /** Works out the traits of whatever `root` can reach without consuming, and hands each to `visit`. */
  walkLeft(root: Vertex, pass: number, visit: (vertex: Vertex) => void = resolveTraits): void {
    const call = this.walk(root, pass, mayStartWithSecond, visit);
    if (call) throw this.leftRecursion(call);
  }

  private linked(root: Vertex): Vertex {
    for (let vertex; (vertex = this.unlinked.pop());) {
      const { kind, node, scope } = vertex;
      if (kind === NodeKind.grammar) vertex.first = this.ruleOf(this.scopeOf(node), 0);
      else if (kind !== NodeKind.call) {
        vertex.first = this.operand(node, 0, scope);
        if (operandCount(kind) > 1) vertex.second = this.operand(node, 1, scope);
      } else if ((vertex.first = this.callee(node, scope)) === vertex)
        throw this.leftRecursion(vertex);
    }
    return root;
  }

  private vertexOf(node: number, outer: Scope | undefined): Vertex {
    const { memory } = this;
    const traits = memory.getU8(node, Pattern.traits);
    const scope = traits & Trait.open ? outer : undefined;
    const isShared = memory.get(node, Pattern.size) >= SHARED_SIZE;
    const known = isShared ? this.shared?.get(node) : undefined;
    if (known && known.scope === scope) return known;
    this.tick();
    const kind = memory.getU8(node, Pattern.kind);
    const callsLua = scope ? memory.getU8(scope.grammar, Pattern.traits) & Trait.callsLua : 0;
    const vertex = new Vertex(kind, memory.get(node, Pattern.number), node, traits | callsLua);
    vertex.width = memory.get(node, Pattern.width);
    vertex.scope = scope;
    if (isShared) (this.shared ??= new Map()).set(node, vertex);
    if ((scope || this.isWhole) && kind >= NodeKind.call && kind < NodeKind.position)
      this.unlinked.push(vertex);
    return vertex;
  }

  private operand(parent: number, index: number, scope: Scope | undefined): Vertex {
    const { memory } = this;
    const node = operandOf(memory, parent, index);
    if (this.isWhole && memory.getU8(node, Pattern.kind) === NodeKind.call) {
      const rule = this.callee(node, scope);
      if (!rule.scope && memory.get(rule.node, Pattern.size) <= INLINED_SIZE) return rule;
    }
    return this.vertexOf(node, scope);
  }

  private ruleOf(scope: Scope, index: number): Vertex {
    return (scope.rules[index] ??= this.vertexOf(
      operandOf(this.memory, scope.grammar, 2 * index),
      scope,
    ));
  }

  private callee(call: number, scope: Scope | undefined): Vertex {
    const name = valueOf(call, 0);
    if (!scope) throw this.fault(name, (name) => `rule '${name}' used outside a grammar`);
    const index = scope.indices.get(this.keyAt(name));
    if (index === undefined)
      throw this.fault(name, (name) => `rule '${name}' undefined in given grammar`);
    scope.isUsed[index] = true;
    return this.ruleOf(scope, index);
  }

  private leftRecursion({ node }: Vertex): Fault {
    return this.fault(valueOf(node, 0), (name) => `rule '${name}' may be left recursive`);
  }

  /** What stands for a Lua value in a `Map`. Two get the same if they are the same key of a table. */
  private keyAt(address: number): unknown {
    const { frame, memory } = this;
    if (memory.kindAt(address) === Kind.string) {
      const string = memory.addressAt(address);
      if (memory.get(string, LuaString.length) <= SHORT_STRING) return string;
    }
    frame.makeRoom();
    const slot = frame.pushFrom(address);
    let key: unknown = frame.address(slot);
    if (frame.isString(slot)) key = `"${frame.string(slot)}`;
    else if (frame.isInteger(slot)) key = frame.integer(slot);
    else if (frame.isFloat(slot))
      key = Number.isInteger(frame.number(slot))
        ? BigInt(frame.number(slot))
        : `${frame.number(slot)}`;
    else if (key === 0) key = frame.isTruthy(slot);
    frame.top = slot - 1;
    return key;
  }
}

function mayStartWithSecond({ kind, first }: Vertex): boolean {
  return kind === NodeKind.choice || (first.traits & Trait.nullable) !== 0;
}

/** For an open vertex, once the rules that it starts with have theirs. */
export function resolveTraits(vertex: Vertex): void {
  const { kind, number, first, second, traits } = vertex;
  if (!(traits & Trait.open)) return;
  const resolved = traitsOf(kind, number, first.traits, second === vertex ? 0 : second.traits);
  vertex.traits = (traits & ~ALWAYS_MATCHES) | (resolved & ALWAYS_MATCHES);
}
