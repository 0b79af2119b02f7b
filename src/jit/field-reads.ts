/** Polymorphic inline caches for field reads: a case for each shape and class that the instruction has met. */

import { ABSENT, Shape, Table } from "../heap/objects.ts";
import { PageKind } from "../heap/spaces.ts";
import { EMPTY_SHAPE, StateIndex } from "../heap/statics.ts";
import type { Case } from "../kernel/machine.ts";
import { ReadCache } from "../kernel/opcodes/field-cache.ts";
import { pushUnlessInherited } from "../kernel/opcodes/fields.ts";
import type { Operand } from "../kernel/operand.ts";
import { MANY } from "../kernel/samples.ts";
import { ifKeyFound, probeOfConstant } from "../kernel/tables/shapes.ts";
import { valueAt } from "../kernel/tables/storage.ts";
import { Kind } from "../value/layout.ts";
import { reference } from "../value/word.ts";
import { hold, i32, truth } from "../wasm/index.ts";
import { ClassReader } from "./classes.ts";
import type { CodeSite } from "./code-site.ts";
import { type Sampled, samplesAt } from "./feedback.ts";
import { Virtual } from "./virtual.ts";

const isUncached = ({ role }: Case): boolean => role === "uncachedField";

/** A dictionary's shape changes in place, so the code has to search it to see that the name is still inherited. */
function caseForDictionary(site: CodeSite, name: number, metatable: number): Case | undefined {
  const inherited = new ClassReader(site).inherited(metatable, name);
  return (
    inherited &&
    ((_, object) => {
      const table = site.table(object);
      const key = reference(Kind.string, name);
      const seed = site.unit.request.memory.words[StateIndex.seed >> 1];
      site.guard(table.metatable.eq(metatable));
      ifKeyFound(Shape.at(hold(table.shape)), key, probeOfConstant(key, seed), () =>
        site.guard(truth(false)),
      );
      site.push(inherited());
    })
  );
}

function caseFor(site: CodeSite, name: number, [metatable, shape]: Sampled): Case | undefined {
  const { unit } = site;
  const { kernel, memory, kindAt } = unit.request;
  if (shape !== EMPTY_SHAPE && kindAt(shape) !== PageKind.shape)
    return caseForDictionary(site, name, metatable);
  const entry = kernel.entryOfField(shape, name);
  const shaped = (object: Operand): Table => (
    unit.references.add(shape),
    site.shaped(object, i32(shape))
  );
  if (entry !== ABSENT) {
    return (_, object) => {
      const table = shaped(object);
      pushUnlessInherited(site, table, valueAt(table, i32(entry)));
    };
  }
  const isDictionary = memory.getU8(shape, Shape.isDictionary) !== 0;
  const inherited = isDictionary ? undefined : new ClassReader(site).inherited(metatable, name);
  return (
    inherited &&
    ((_, object) => {
      site.guard(shaped(object).metatable.eq(metatable));
      site.push(inherited());
    })
  );
}

function receiversOf(site: CodeSite, taken: readonly Case[]): Sampled[] {
  const { memory } = site.unit.request;
  const cached = (field: number): number => memory.get(site.cache.known as number, field);
  const [metatable, receiver] = [cached(ReadCache.metatable), cached(ReadCache.receiver)];
  const isVaried = taken.some(isUncached) || metatable === MANY;
  const found = isVaried ? samplesAt(site.unit.request, site.address, PageKind.table) : [];
  if (isVaried && found.length === 0) return found;
  const add = (...[own, shape]: Sampled): unknown =>
    shape === 0 ||
    found.some((each) => each[0] === own && each[1] === shape) ||
    found.unshift([own, shape]);
  if (metatable > MANY) add(metatable, receiver);
  if (found.length > 0 && taken.some(({ role }) => role === "ownField"))
    add(0, cached(ReadCache.shape));
  return found;
}

/** The cases to write in place of `taken`, or undefined if there are none better. */
export function readingCases(
  site: CodeSite,
  object: Operand,
  name: number,
  taken: readonly Case[],
): Case[] | undefined {
  const table =
    object.type === "table" && !(object instanceof Virtual) ? object.address.known : undefined;
  if (table !== undefined) {
    const read = new ClassReader(site).field(table, name);
    return read && [() => site.push(read()), ...(site.hasFailed ? taken : [])];
  }

  const receivers = receiversOf(site, taken);
  const better = receivers.flatMap((receiver) => caseFor(site, name, receiver) ?? []);
  if (better.length === 0) return undefined;
  const isAlike = taken.length === 1 || taken.every(({ role }) => role === "inheritedField");
  if (receivers.length === 1 && isAlike && !site.hasFailed) return better;
  // The better cases cover the cached shapes. Any other receiver goes to the instruction's other cases.
  const isKept = (each: Case): boolean =>
    isUncached(each) ||
    (taken.includes(each) && each.role !== "ownField" && each.role !== "inheritedField");
  return [...better, ...Object.values(site.format.definition.cases).filter(isKept)];
}
