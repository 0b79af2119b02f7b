/**
 * Constant-folds field reads from tables whose addresses are known: globals, libraries and classes. The
 * lookup happens when compiling, and the code only guards that each word on its path is unchanged.
 * Those loads have fixed addresses, so none waits for another, however long the `__index` chain.
 */

import { ABSENT, Closure, Routine, Shape, Table } from "../heap/objects.ts";
import { PAGE, PageKind } from "../heap/spaces.ts";
import { type Event, fixedName } from "../heap/statics.ts";
import { isNumberOperand, type Operand, stored } from "../kernel/operand.ts";
import { MANY } from "../kernel/samples.ts";
import { typeMetatable } from "../kernel/tables/metatables.ts";
import { MAX_FIXED_ROOM } from "../kernel/tables/storage.ts";
import { Kind, WORD } from "../value/layout.ts";
import { Memory } from "../value/memory.ts";
import { isNil, Word } from "../value/word.ts";
import { hold, i64At } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { constantAt } from "./constants.ts";
import { samplesAt } from "./feedback.ts";
import { Max } from "./tuning.ts";

/** A lookup that has succeeded. Calling it writes the guards, and gives the value. */
export type Reading = () => Operand;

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
      return this.ownField(table, name);
    const metatable = memory.get(table, Table.metatable);
    const inherited = this.inherited(metatable, name, depth + 1);
    return (
      inherited &&
      (() => {
        site.unit.weakReferences.add(table);
        site.unit.references.add(shape);
        site.guard(Table.at(table).shape.eq(shape));
        const isDictionary = memory.getU8(shape, Shape.isDictionary) !== 0;
        if (isDictionary) site.guard(Shape.at(shape).used.eq(memory.get(shape, Shape.used)));
        site.guard(Table.at(table).metatable.eq(metatable));
        return inherited();
      })
    );
  }

  /** Looks a name up in this metatable's `__index` table. */
  inherited(metatable: number, name: number, depth = 0): Reading | undefined {
    const slot =
      metatable > MANY && depth < Max.classDepth ? this.slotOf(metatable, fixedName("__index")) : 0;
    if (slot === 0 || this.memory.kindAt(slot) !== Kind.table) return undefined;
    const rest = this.field(this.memory.addressAt(slot), name, depth);
    return rest && (() => (this.expectSame(metatable, slot), rest()));
  }

  /** Looks up a metamethod, which has to be a function. */
  handler(metatable: number, event: Event): Reading | undefined {
    const slot = metatable === 0 ? 0 : this.slotOf(metatable, fixedName(`__${event}`));
    if (slot === 0 || this.memory.kindAt(slot) !== Kind.function) return undefined;
    return () => this.expectSame(metatable, slot);
  }

  private ownField(table: number, name: number): Reading | undefined {
    const slot = this.slotOf(table, name);
    if (slot === 0 || this.memory.kindAt(slot) === Kind.nil) return undefined;
    if (!this.site.hasFailed && this.seemsFixed(slot)) return () => this.expectSame(table, slot);
    return () => {
      const value = hold(this.wordAt(table, slot));
      this.site.guard(isNil(value).not());
      return stored(value);
    };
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

  private expectSame(table: number, slot: number): Operand {
    const { memory, site } = this;
    site.guard(this.wordAt(table, slot).eq(memory.words[slot >> 3]));
    site.unit.weakReferences.add(memory.addressAt(slot));
    return constantAt(site.unit.request, slot) as Operand;
  }

  /**
   * Loads a field from its present address. If the table's values move, their old block is filled with
   * nil, which fails the guard. The code keeps that block from being reused.
   */
  private wordAt(table: number, slot: number): Word {
    const { unit } = this.site;
    const values = this.memory.get(table, Table.values);
    unit.weakReferences.add(table);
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
