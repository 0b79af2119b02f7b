/**
 * Numbers a VM's objects as they are found, and remembers how each was reached, so that an error can give
 * the path to it. What the objects are is written by `saving.ts`.
 */

import { decodeUtf8, fromBytes } from "../../../lang/bytes.ts";
import { LuaString } from "../../heap/objects.ts";
import { typeOfKind } from "../../runtime/frames/slots.ts";
import { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import { AddressMap } from "./address-map.ts";
import { IntegerList } from "./integer-list.ts";

/**
 * How an object is reached from its referrer. A string is the words for the path. A positive number is the address of
 * the slot with a table's key, and a negative number is minus an index in the array part.
 */
export type Edge = string | number;

const NAME = /^[A-Za-z_]\w*$/;
const MAX_STEPS = 24;
const MAX_KEY_LENGTH = 40;

export class Graph {
  /** Each object's address and kind, by its number. A chunk has no address. */
  readonly addresses = new IntegerList();
  readonly kinds = new IntegerList();
  /** The object whose contents are being written, or -1 for a root. */
  referrer = -1;
  private readonly referrers = new IntegerList();
  private readonly edges: Edge[] = [];
  private readonly numbers: AddressMap;

  /** Without `keepsPaths` the graph takes far less memory, and a path is only its last step. */
  constructor(
    private readonly vm: Vm,
    private readonly keepsPaths: boolean,
  ) {
    this.numbers = new AddressMap(vm.allocator);
  }

  /** Returns -1 for an object that has not been found yet. */
  numberOf(address: number): number {
    return this.numbers.get(address);
  }

  add(kind: Kind, address: number, edge: Edge): number {
    const number = this.addresses.length;
    this.kinds.push(kind);
    this.addresses.push(address);
    if (this.keepsPaths) {
      this.referrers.push(this.referrer);
      this.edges.push(edge);
    }
    if (address !== 0) this.numbers.set(address, number);
    return number;
  }

  /** Returns the path from a root, through the present referrer, to what `edge` leads to. */
  pathTo(edge: Edge): string {
    const steps = [this.describe(edge)];
    for (let each = this.referrer; this.keepsPaths && each >= 0; each = this.referrers.at(each))
      steps.push(this.describe(this.edges[each]));
    if (steps.length > MAX_STEPS) steps.splice(MAX_STEPS / 2, steps.length - MAX_STEPS, " ... ");
    return steps.reverse().join("").replace(/^_G\./, "");
  }

  private describe(edge: Edge): string {
    if (typeof edge === "string") return edge;
    if (edge < 0) return `[${-edge}]`;
    const { memory, kernel } = this.vm;
    const kind = memory.kindAt(edge);
    const type = typeOfKind(kind);
    if (type === "number") return `[${kernel.numberAt(edge)}]`;
    if (type !== "string") return type === "boolean" ? `[${kind === Kind.true}]` : `[a ${type}]`;
    const string = memory.addressAt(edge);
    const length = Math.min(memory.get(string, LuaString.length), MAX_KEY_LENGTH);
    const start = string + LuaString.SIZE;
    const key = decodeUtf8(fromBytes(memory.u8, start, start + length));
    return NAME.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  }
}
