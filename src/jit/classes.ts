/**
 * Constant-folds field reads from tables whose addresses are known: globals, libraries and classes. The
 * lookup happens when compiling, and the code only guards that each word on its path is unchanged.
 * Those loads have fixed addresses, so none waits for another, however long the `__index` chain.
 * Code is discarded when one of these constants dies, and the next version of that read does without it.
 */

import { ABSENT, Closure, Routine, Shape, Table } from "../heap/objects.ts";
import { PAGE, PageKind } from "../heap/spaces.ts";
import { type Event, fixedName } from "../heap/statics.ts";
import { isNumberOperand, type Operand, stored } from "../kernel/operand.ts";
import { MANY } from "../kernel/samples.ts";
import { typeMetatable } from "../kernel/tables/metatables.ts";
import { MAX_FIXED_ROOM, valueAt } from "../kernel/tables/storage.ts";
import { Kind, WORD } from "../value/layout.ts";
import { Memory } from "../value/memory.ts";
import { isNil, Word } from "../value/word.ts";
import { hold, i32, type I32, i64At } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { constantAt } from "./constants.ts";
import { samplesAt } from "./feedback.ts";
import { Folded } from "./history.ts";
import { Max } from "./tuning.ts";

/** A lookup that has succeeded. Calling it writes the guards, and gives the value. */
export type Reading = () => Operand;

/** `depth` counts the `__index` tables on the way. */
const foldedAt = (depth: number): number => (depth === 0 ? Folded.instance : Folded.class);

export class ClassReader {
  private readonly memory: Memory;

  constructor(private readonly site: CodeSite) {
    this.memory = site.unit.request.memory;
  }

  /** Looks up `table[name]`. Undefined if that is nil now, or would call an `__index` function. */
  field(table: number, name: number, depth = 0): Reading | undefined {
    const { memory, site } = this;
    const shape = memory.get(table, Table.shape);
    if (site.unit.request.kernel.entryOfField(shape, name) !== ABSENT)
      return this.ownField(table, name, depth);
    const metatable = memory.get(table, Table.metatable);
    const inherited = this.inherited(metatable, name, depth);
    return (
      inherited &&
      (() => {
        this.fold(table, foldedAt(depth));
        site.unit.references.add(shape);
        site.guard(Table.at(table).shape.eq(shape));
        const isDictionary = memory.getU8(shape, Shape.isDictionary) !== 0;
        if (isDictionary) site.guard(Shape.at(shape).used.eq(memory.get(shape, Shape.used)));
        site.guard(Table.at(table).metatable.eq(metatable));
        return inherited();
      })
    );
  }

  /** As `field`, without `__index`. */
  ownField(table: number, name: number, depth = 0): Reading | undefined {
    const role = foldedAt(depth);
    const slot = this.hasOutlived(role) ? 0 : this.slotOf(table, name);
    if (slot === 0 || this.memory.kindAt(slot) === Kind.nil) return undefined;
    if (!this.site.hasFailed && !this.hasOutlived(Folded.class) && this.seemsFixed(slot))
      return () => this.expectSame(this.wordAt(table, slot, role), slot);
    return () => {
      const value = hold(this.wordAt(table, slot, role));
      this.site.guard(isNil(value).not());
      return stored(value);
    };
  }

  /** Looks a name up in this metatable's `__index` table. */
  inherited(metatable: number, name: number, depth = 0): Reading | undefined {
    const role = foldedAt(depth);
    const slot = this.hasOutlived(role) ? 0 : this.indexSlotOf(metatable);
    const rest = depth < Max.classDepth ? this.inClassAt(slot, name, depth) : undefined;
    return rest && (() => (this.expectSame(this.wordAt(metatable, slot, role), slot), rest()));
  }

  /**
   * As `inherited`, for the metatable at an address known only at run time. Any will do that is built like
   * `sample` and has the same class, as after `setmetatable({}, { __index = Class })`.
   */
  inheritedLike(sample: number, name: number): ((metatable: I32) => Operand) | undefined {
    const slot = this.indexSlotOf(sample);
    const rest = this.inClassAt(slot, name, 0);
    const readIndex = this.indexLike(sample);
    if (!rest || !readIndex) return undefined;
    return (metatable) => (this.expectSame(readIndex(metatable), slot), rest());
  }

  /** Reads `__index` from any metatable that has the shape of `sample`, and guards that shape. */
  indexLike(sample: number): ((metatable: I32) => Word) | undefined {
    const { memory, site } = this;
    const slot = this.indexSlotOf(sample);
    const shape = memory.get(sample, Table.shape);
    if (slot === 0 || memory.getU8(shape, Shape.isDictionary) !== 0) return undefined;
    return (address) => {
      const metatable = Table.at(hold(address));
      site.unit.references.add(shape);
      site.guard(metatable.shape.eq(shape));
      return valueAt(metatable, i32(slot - memory.get(sample, Table.values)));
    };
  }

  /** Where a metatable has its `__index`, or 0. */
  indexSlotOf(metatable: number): number {
    return metatable > MANY ? this.slotOf(metatable, fixedName("__index")) : 0;
  }

  /** Looks up a metamethod, which has to be a function. */
  handler(metatable: number, event: Event): Reading | undefined {
    if (this.hasOutlived(Folded.instance) || this.hasOutlived(Folded.class)) return undefined;
    const slot = metatable === 0 ? 0 : this.slotOf(metatable, fixedName(`__${event}`));
    if (slot === 0 || this.memory.kindAt(slot) !== Kind.function) return undefined;
    return () => this.expectSame(this.wordAt(metatable, slot, Folded.instance), slot);
  }

  private inClassAt(slot: number, name: number, depth: number): Reading | undefined {
    if (slot === 0 || this.memory.kindAt(slot) !== Kind.table) return undefined;
    return this.field(this.memory.addressAt(slot), name, depth + 1);
  }

  private hasOutlived(role: number): boolean {
    const { history, trustsClasses } = this.site.unit.request;
    return !trustsClasses || history.outlived.has(this.site.address + role);
  }

  private fold(object: number, role: number): void {
    const { unit, address } = this.site;
    unit.weakReferences.add(object);
    unit.folded.push([object, address + role]);
  }

  private slotOf(table: number, name: number): number {
    const { memory } = this;
    const entry = this.site.unit.request.kernel.entryOfField(memory.get(table, Table.shape), name);
    const isFixed = entry !== ABSENT && memory.get(table, Table.valueRoom) <= MAX_FIXED_ROOM;
    return isFixed ? memory.get(table, Table.values) + entry : 0;
  }

  /** Whether a field is likely to stay: it holds a function's only closure, or looks like a class or a library. */
  private seemsFixed(slot: number): boolean {
    const { memory } = this;
    const address = memory.addressAt(slot);
    if (memory.kindAt(slot) === Kind.function)
      return memory.get(memory.get(address, Closure.routine), Routine.closureCount) <= 1;
    if (memory.kindAt(slot) !== Kind.table) return false;
    const shape = memory.get(address, Table.shape);
    const values = memory.get(address, Table.values);
    const count = Math.min(memory.get(shape, Shape.used) / WORD, Max.classFields);
    const kinds = Array.from({ length: count }, (_, index) => memory.kindAt(values + index * WORD));
    return (
      memory.get(shape, Shape.events) !== 0 ||
      2 * kinds.filter((kind) => kind === Kind.function).length > count
    );
  }

  /** Guards that a word is the one now in `slot`, and gives that as a constant. */
  private expectSame(actual: Word, slot: number): Operand {
    const { memory, site } = this;
    site.guard(actual.eq(memory.words[slot >> 3]));
    this.fold(memory.addressAt(slot), Folded.class);
    return constantAt(site.unit.request, slot) as Operand;
  }

  /**
   * Loads a field from its present address. If the table's values move, their old block is filled with
   * nil, which fails the guard. The code keeps that block from being reused.
   */
  private wordAt(table: number, slot: number, role: number): Word {
    const { unit } = this.site;
    const values = this.memory.get(table, Table.values);
    this.fold(table, role);
    if (values !== table + Table.SIZE || values % PAGE === 0) unit.references.add(values);
    return i64At(slot);
  }
}

/** For an operator that has met one metatable only: guards that it has that again, and gives its metamethod. */
export function expectHandler(
  site: CodeSite,
  event: Event,
  operands: readonly Operand[],
): Operand | undefined {
  const samples = samplesAt(site.unit.request, site.address, PageKind.table);
  if (samples.length !== 1) return undefined;
  const [[metatable, position]] = samples;
  const read = position <= 1 && new ClassReader(site).handler(metatable, event);
  if (!read) return undefined;
  if (position === 1) site.guard(isNumberOperand(operands[0]).and(typeMetatable(Kind.float).not()));
  site.guard(site.metatable(operands[position]).eq(metatable));
  return read();
}
