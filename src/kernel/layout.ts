/**
 * How instructions lie in VM memory. Each opcode and form has a handler and a layout, worked out
 * here from its definition. All start alike, so that one piece of code can finish any of them
 * after a metamethod:
 *
 *   | handler | size | output, or else slot | when true | when false | the rest, packed |
 *
 * A slot is a 16-bit offset from the frame, a jump is an address, and constants are inline.
 */

import { type Form, type Opcode, specOf } from "../../lang/opcodes.ts";
import { alignUp, record } from "../wasm/index.ts";
import type { Case, OpcodeDefinition } from "./machine.ts";

export const Header = record({
  handler: "u8",
  size: "u8",
  output: "u16",
  whenTrue: "i32",
  whenFalse: "i32",
});

export type Work = NonNullable<Case["worksOn"]> | "other";

/** Plain data. A field of the instruction is given by its offset, or by 0 if it has none. */
export class Layout {
  readonly opcode!: Opcode;
  readonly form: Form = "";
  /** For an opcode that leaves the frame: whether this is its handler for vararg functions. */
  readonly isVararg: boolean = false;
  readonly size: number = 0;
  /** Whether it has `whenFalse` as well as `whenTrue`. */
  readonly branches: boolean = false;
  readonly inputs: readonly number[] = [];
  readonly slot: number = 0;
  readonly count: number = 0;
  readonly results: number = 0;
  readonly depth: number = 0;
  readonly cost: number = 0;
  readonly heat: number = 0;
  readonly index: number = 0;
  readonly cache: number = 0;
  /** A byte for each case, set once the interpreter has taken it. */
  readonly seen: number = 0;
  /** A byte that `unusually` sets, in an instruction with several cases. */
  readonly unusual: number = 0;
  /** These are as in the opcode's definition. */
  readonly calls: boolean = false;
  readonly indexKind: OpcodeDefinition["index"] = undefined;
  readonly absentFields: readonly number[] = [];
  readonly weakFields: readonly number[] = [];
  /** What each of its cases works on, so that weighing whether to compile needs no definitions. */
  readonly work: readonly Work[] = [];
}

const INPUT_SIZES: Readonly<Record<string, number>> = { s: 2, n: 4, i: 8, f: 8, u: 8, k: 8 };
const BRANCHING: readonly Opcode[] = ["test", "eq", "lt", "le", "iterate"];

/** It leaves out what is zero or false, since the build writes the result down. */
export function layOut(
  opcode: Opcode,
  form: Form,
  isVararg: boolean,
  definition: OpcodeDefinition,
): Partial<Layout> {
  const spec = specOf(opcode);
  const taken: boolean[] = [];
  const place = (size: number, alignment = size): number => {
    let offset = 0;
    while (taken.slice(offset, offset + size).includes(true)) offset += alignment;
    for (let at = offset; at < offset + size; at++) taken[at] = true;
    return offset;
  };
  const uses = (field: NonNullable<OpcodeDefinition["uses"]>[number]): boolean =>
    definition.uses?.includes(field) ?? false;

  place(Header.output);
  if (spec.output) place(2);
  const slot = uses("slot") ? place(2) : 0;
  const branches = BRANCHING.includes(opcode);
  if (spec.jumps) place(branches ? 8 : 4, 4);
  const cache = definition.cacheSize ? place(definition.cacheSize, 4) : 0;
  const inputs = [...form].map((letter) => place(INPUT_SIZES[letter]));
  const index = definition.index ? place(4) : 0;
  const results = uses("results") ? place(4) : 0;
  const heat = uses("cost") ? place(4) : 0;
  const [count, depth, cost] = (["count", "depth", "cost"] as const).map((field) =>
    uses(field) ? place(2) : 0,
  );
  const work = Object.values(definition.cases).map(({ worksOn }) => worksOn ?? "other");
  const caseCount = work.length;
  const seen = caseCount > 1 ? place(caseCount, 1) : 0;
  const unusual = caseCount > 1 ? place(1) : 0;
  const size = alignUp(taken.length, 8);
  const { index: indexKind, absentFields, weakFields, calls } = definition;
  // prettier-ignore
  const layout = {
    opcode, form, isVararg, size, branches, inputs, slot, count, results, depth, cost, heat, index,
    cache, seen, unusual, indexKind, absentFields, weakFields, calls, work,
  };
  return Object.fromEntries(Object.entries(layout).filter(([, value]) => value));
}
