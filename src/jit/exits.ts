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
import { Epilogues, I32, I64, declareLasting, unreachable, type Int32 } from "../wasm/index.ts";
import { type Fact, isSameConstant, partsInUse, type State } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";

interface Node {
  readonly slot: number;
  /** The latest of the facts that it writes alike. */
  fact: Fact | undefined;
  /** Its code, among the `Epilogues`. */
  readonly piece: number;
  readonly children: Node[];
  /** The child that the last exit took, which the next most likely takes too. */
  latest: Node | undefined;
}

function isWrittenAlike(a: Fact, b: Fact): boolean {
  if (a.virtual !== b.virtual) return false;
  if (a.type !== b.type || !isSameConstant(a.constant, b.constant)) return false;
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
  private readonly root: Node;
  /** The number of nodes. */
  size = 0;

  constructor(
    private readonly frame: VirtualFrame,
    nativeStack: I32,
  ) {
    const piece = this.epilogues.add(() =>
      leaveCompiled.tailCall(
        frame.address,
        this.numbers,
        this.floats,
        this.innerFrame,
        this.site,
        nativeStack,
      ),
    );
    this.root = { slot: -1, fact: undefined, piece, children: [], latest: undefined };
  }

  /**
   * Leaves from the function whose slots start at `base`. `site` is the address to go on from, plus
   * a Bailout or an Exit. With `end`, only the slots below that are in use.
   */
  leave(base: number, state: State, site: Int32, end?: number): void {
    if (!body.reachable) return;
    if (body.isDry) return unreachable();
    const { frame } = this;
    const { facts, open, parts } = state;
    if (open && end === undefined)
      kernelState.top.set(open.isCounted ? frame.addressOf(facts.length) : frame.top);
    if (base > 0) this.innerFrame.set(base * WORD);
    this.site.set(site);
    let node = this.root;
    const count = end ?? facts.length;
    for (let slot = 0; slot < count; slot++) {
      const fact = facts[slot];
      if (fact.inMemory) continue;
      const { latest } = node;
      node =
        latest?.fact === fact && latest.slot === slot
          ? latest
          : (node.latest = this.childOf(node, slot, fact));
    }
    if (parts.length > 0) {
      const holders = facts.filter(({ virtual }) => virtual);
      if (holders.length > MAX_PARTS) for (const { virtual } of holders) virtual?.escape();
      for (const part of partsInUse(state, end))
        node = this.childOf(node, ~part, parts[part] as Fact);
    }
    this.epilogues.jumpTo(node.piece);
  }

  write(): void {
    this.epilogues.write();
  }

  private childOf(parent: Node, slot: number, fact: Fact): Node {
    for (let index = parent.children.length - 1; index >= 0; index--) {
      const child = parent.children[index];
      if (child.slot !== slot || !isWrittenAlike(child.fact as Fact, fact)) continue;
      child.fact = fact;
      return child;
    }
    const piece = this.epilogues.add(() => {
      this.frame.writeOut(slot, fact, this.numbers, this.floats);
      this.epilogues.jumpTo(parent.piece);
    });
    const child = { slot, fact, piece, children: [], latest: undefined };
    parent.children.push(child);
    this.size++;
    return child;
  }
}
