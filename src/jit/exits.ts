/**
 * Side exits, or deoptimisation. Values live in Wasm locals, so before the interpreter or the driver can
 * take over, an exit has to write them to their slots in the frame. Neighbouring exits
 * differ only in their top few slots, so they share the code as a tree: each node writes one slot and
 * goes on to the node for the slots below, and the root hands over to the kernel.
 */

import { state as kernelState, MAX_PARTS } from "../heap/statics.ts";
import { leaveCompiled } from "../kernel/crossings.ts";
import { WORD } from "../value/layout.ts";
import { body } from "../wasm/body.ts";
import { Epilogues, I32, I64, declareLasting, Label, type Int32 } from "../wasm/index.ts";
import { type Fact, isSameConstant, partsInUse, type State } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";

/** How one form of value is written to one slot. Many nodes do the same, so its code is generated once and copied. */
interface Spill {
  readonly slot: number;
  /** The latest of the facts that it writes alike. */
  fact: Fact;
  code: Uint8Array | undefined;
}

interface Node {
  readonly spill: Spill;
  /** Its index among the nodes, and its parent's. The root, which is no `Node`, has 0. */
  readonly index: number;
  readonly parent: number;
  readonly sibling: Node | undefined;
}

/** Where guards jump to. It says where to go on from, and then enters the tree at `node`. */
interface Stub {
  readonly base: number;
  readonly site: Int32;
  readonly top: I32 | undefined;
  readonly node: number;
}

function isWrittenAlike(a: Fact, b: Fact): boolean {
  if (a.type !== b.type || a.virtual !== b.virtual) return false;
  if (a.constant !== b.constant && !isSameConstant(a.constant, b.constant)) return false;
  return a.type === "link"
    ? a.detail === b.detail
    : a.type !== "integer" || a.isPlain === b.isPlain;
}

export class Exits {
  private readonly epilogues = new Epilogues();
  private readonly site = declareLasting(I32);
  private readonly innerFrame = declareLasting(I32);
  /** Bit masks of the slots that were written unboxed, and of the floats among those. */
  private readonly numbers = declareLasting(I64);
  private readonly floats = declareLasting(I64);
  private readonly stubs: Stub[] = [];
  private readonly nodes: Node[] = [];
  /** By a node's index, its last child. */
  private readonly children: (Node | undefined)[] = [undefined];
  /** By slot. */
  private readonly spills = new Map<number, Spill[]>();

  constructor(
    private readonly frame: VirtualFrame,
    private readonly nativeStack: I32,
  ) {}

  /** The number of stubs and nodes. */
  get size(): number {
    return this.stubs.length + this.nodes.length;
  }

  /**
   * Leaves from the function whose slots start at `base`. `site` is the address to go on from, plus
   * a Bailout or an Exit. With `end`, only the slots below that are in use.
   */
  leave(base: number, state: State, site: Int32, end?: number): void {
    this.to(base, state, site, end).jump();
  }

  /** The same, as a place to jump to. It gets its code at the first jump. */
  to(base: number, state: State, site: Int32, end?: number): Label {
    return new Label(() => this.add(base, state, site, end));
  }

  /** Gives the exit's number among the `Epilogues`. */
  add(base: number, state: State, site: Int32, end?: number): number {
    const { frame, children } = this;
    const { facts, open, parts } = state;
    const count = end ?? facts.length;
    let node = 0;
    for (let slot = 0; slot < count; slot++) {
      const fact = facts[slot];
      if (fact.inMemory) continue;
      const last = children[node];
      const isSame = last !== undefined && last.spill.fact === fact && last.spill.slot === slot;
      node = isSame ? last.index : this.childOf(node, slot, fact);
    }
    if (parts.length > 0) {
      const holders = facts.filter(({ virtual }) => virtual);
      if (holders.length > MAX_PARTS) for (const { virtual } of holders) virtual?.escape();
      for (const part of partsInUse(state, end))
        node = this.childOf(node, ~part, parts[part] as Fact);
    }
    const isOpen = open !== undefined && end === undefined;
    const top = !isOpen ? undefined : open.isCounted ? frame.addressOf(count) : frame.top;
    this.stubs.push({ base, site, top, node });
    return this.epilogues.add();
  }

  /** The stubs come first, then each node before its parent, and the root last. */
  write(): void {
    const { epilogues, stubs, nodes, frame, numbers, floats, innerFrame, site } = this;
    epilogues.count += nodes.length;
    const root = epilogues.add();
    for (let index = 0; index < stubs.length; index++) {
      const stub = stubs[index];
      epilogues.next();
      if (stub.top) kernelState.top.set(stub.top);
      if (stub.base > 0) innerFrame.set(stub.base * WORD);
      site.set(stub.site);
      epilogues.jumpTo(root - stub.node);
    }
    for (let index = nodes.length - 1; index >= 0; index--) {
      const { spill, parent } = nodes[index];
      epilogues.next();
      if (spill.code) body.code.bytes(spill.code);
      else this.generate(spill);
      if (parent !== index) epilogues.jumpTo(root - parent);
    }
    epilogues.next();
    leaveCompiled.tailCall(frame.address, numbers, floats, innerFrame, site, this.nativeStack);
  }

  private generate(spill: Spill): void {
    const { code, calls, inUse } = body;
    const start = code.length;
    const callCount = calls.length;
    const mark = inUse.length;
    this.frame.writeOut(spill.slot, spill.fact, this.numbers, this.floats);
    body.freeLocalsAbove(mark);
    // A call has a blank for the callee's index, which a copy would not get filled in.
    if (calls.length === callCount) spill.code = code.buffer.slice(start, code.length);
  }

  private childOf(parent: number, slot: number, fact: Fact): number {
    const { children, nodes } = this;
    const spill = this.spillOf(slot, fact);
    const sibling = children[parent];
    for (let child = sibling; child !== undefined; child = child.sibling)
      if (child.spill === spill) return child.index;
    const index = children.push(undefined) - 1;
    nodes.push((children[parent] = { spill, index, parent, sibling }));
    return index;
  }

  private spillOf(slot: number, fact: Fact): Spill {
    const spills = this.spills.get(slot) ?? [];
    for (let index = spills.length - 1; index >= 0; index--) {
      const spill = spills[index];
      if (spill.fact !== fact && !isWrittenAlike(spill.fact, fact)) continue;
      spill.fact = fact;
      return spill;
    }
    const spill = { slot, fact, code: undefined };
    if (spills.push(spill) === 1) this.spills.set(slot, spills);
    return spill;
  }
}
