/** Better cases for reading and writing `t[key]`, where the compiler knows more than the instruction does. */

import { Shape, Table } from "../heap/objects.ts";
import { NIL_SLOT } from "../heap/statics.ts";
import type { Case, Role } from "../kernel/machine.ts";
import { pushUnlessInherited, storeUnlessHandled } from "../kernel/opcodes/fields.ts";
import type { Operand } from "../kernel/operand.ts";
import { ifKeyFound, probeOfInteger } from "../kernel/tables/shapes.ts";
import { isInArray, itemAt, valueAt } from "../kernel/tables/storage.ts";
import { WORD } from "../value/layout.ts";
import { boxesIntegers, fitsSmallInteger, nilWord, packInteger } from "../value/word.ts";
import { block, declare, hold, i32, I64, i64At, select, when } from "../wasm/index.ts";
import { ClassReader } from "./classes.ts";
import type { CodeSite } from "./code-site.ts";
import { arrayField } from "./memos.ts";
import { Max } from "./tuning.ts";
import { Virtual } from "./virtual.ts";

/** For `t[key]` where both are constants, as in an inlined `__index` function. */
function caseForConstants(site: CodeSite, object: Operand, key: Operand): Case | undefined {
  if (object.type !== "table" || object instanceof Virtual || key.type !== "string")
    return undefined;
  const [table, name] = [object.address.known, key.address.known];
  const read = table && name && new ClassReader(site).ownField(table, name);
  return read ? () => site.push(read()) : undefined;
}

/** For `t[key]` with a string key, where the table's shape is known and has few names. */
function caseForFewNames(site: CodeSite, object: Operand): Case | undefined {
  const { memory } = site.unit.request;
  if (object.type !== "table" || object instanceof Virtual) return undefined;
  const table = object.address.known;
  const shape = table === undefined ? object.shape?.known : memory.get(table, Table.shape);
  if (!shape || memory.getU8(shape, Shape.isDictionary) !== 0) return undefined;
  const count = memory.get(shape, Shape.used) / WORD;
  if (count > Max.comparedNames) return undefined;
  return (_, given, key) => {
    site.unit.references.add(shape);
    const holder = site.shaped(given, i32(shape));
    const name = site.object(key, "string");
    const values = hold(holder.values);
    let slot = i32(NIL_SLOT);
    for (let entry = 0; entry < count * WORD; entry += WORD)
      slot = select(name.eq(memory.targetAt(shape + Shape.SIZE + entry)), values.add(entry), slot);
    pushUnlessInherited(site, holder, i64At(slot));
  };
}

/** Reads an integer key from either part of a table, with no call to make V8 spill the loop's values. */
const sparseItem: Case = (m, object, key) => {
  const table = m.table(object);
  const index = m.integer(key);
  const value = declare(I64);
  block((found) => {
    when(
      isInArray(table, index),
      () => (value.set(itemAt(table, index.low().sub(1))), found.jump()),
    );
    m.guard(fitsSmallInteger(index));
    value.set(nilWord());
    const shape = Shape.at(hold(table.shape));
    found.jumpUnless(shape.hasIntegerKeys);
    const word = hold(packInteger(index));
    ifKeyFound(shape, word, probeOfInteger(word), (entry) => {
      value.set(valueAt(table, entry));
      found.jump();
    });
  });
  pushUnlessInherited(m, table, value);
};

/** An item of the array part, whose place and size may be known from an earlier instruction. */
function caseForItem(site: CodeSite): Case {
  return (_, object, key, value) => {
    const table = site.table(object);
    const offset = site.integer(key).sub(1);
    site.guard(offset.below(arrayField(site, object, "arraySize")));
    const slot = arrayField(site, object, "array").low().add(offset.low().shl(3));
    if (value) storeUnlessHandled(site, table, slot, value);
    else pushUnlessInherited(site, table, i64At(slot));
  };
}

/** The case to write in place of `taken`, or undefined if there is none better. */
export function indexingCase(
  site: CodeSite,
  [object, key]: readonly Operand[],
  taken: readonly Case[],
): Case | undefined {
  if (site.hasFailed) return undefined;
  const tookOnly = (...roles: Role[]): boolean =>
    taken.every(({ role }) => role && roles.includes(role));
  if (tookOnly("arrayItem") && site.unit.loopDepth > 0) return caseForItem(site);
  if (site.format.opcode === "setIndex") return undefined;
  if (tookOnly("stringKey"))
    return caseForConstants(site, object, key) ?? caseForFewNames(site, object);
  const isSparse =
    key.type === "integer" && tookOnly("arrayItem", "anyKey") && !tookOnly("arrayItem");
  return isSparse && site.unit.loopDepth > 0 && !boxesIntegers() ? sparseItem : undefined;
}
