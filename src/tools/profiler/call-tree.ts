/** The functions that samples have seen, and the ways in which they were called. */

/** What the VM does on its own account is of the kind "vm". */
export type CalleeKind = "lua" | "library" | "host" | "vm";

export class Callee {
  /** Callees that are alike have the same key, even if they come from different VMs. */
  readonly key: string;

  constructor(
    readonly name: string,
    readonly kind: CalleeKind,
    readonly source = "",
    readonly line = 0,
    readonly column = -1,
  ) {
    this.key = [kind, name, line, column, source].join("\n");
  }
}

// Chrome's DevTools and speedscope know the first three by these names.
const ROOT = new Callee("(root)", "vm");
export const PROGRAM = new Callee("(program)", "vm");
export const COLLECTOR = new Callee("(garbage collector)", "vm");
export const COMPILER = new Callee("(compiler)", "vm");

export class CallNode {
  readonly children = new Map<string, CallNode>();
  readonly id: number;

  constructor(
    private readonly tree: CallTree,
    readonly callee: Callee,
    readonly parent?: CallNode,
  ) {
    this.id = tree.nodes.push(this);
  }

  child(callee: Callee): CallNode {
    let child = this.children.get(callee.key);
    if (!child) this.children.set(callee.key, (child = new CallNode(this.tree, callee, this)));
    return child;
  }
}

export class CallTree {
  readonly nodes: CallNode[] = [];
  readonly root: CallNode = new CallNode(this, ROOT);
}
