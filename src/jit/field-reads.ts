/** Polymorphic inline caches for field reads: a case for each shape and class that the instruction has met. */

import { ABSENT, Shape, Table } from "../heap/objects.ts";
import { PageKind } from "../heap/spaces.ts";
import { EMPTY_SHAPE, StateIndex, TYPE_METATABLES } from "../heap/statics.ts";
import { type Case, withRole } from "../kernel/machine.ts";
import { ReadCache } from "../kernel/opcodes/field-cache.ts";
import { pushUnlessInherited, storeUnlessHandled } from "../kernel/opcodes/fields.ts";
import type { Operand } from "../kernel/operand.ts";
import { MANY } from "../kernel/samples.ts";
import { typeMetatable } from "../kernel/tables/metatables.ts";
import { ifKeyFound, probeOfConstant } from "../kernel/tables/shapes.ts";
import { valueAt } from "../kernel/tables/storage.ts";
import { Kind } from "../value/layout.ts";
import { isKind, reference } from "../value/word.ts";
import { hold, i32, type I32, truth } from "../wasm/index.ts";
import { ClassReader } from "./classes.ts";
import type { CodeSite } from "./code-site.ts";
import { samplesAt } from "./feedback.ts";
import { Max } from "./tuning.ts";
import { Virtual } from "./virtual.ts";

const isUncached = ({ role }: Case): boolean => role === "uncachedField";
const isSameEntry = ({ role }: Case): boolean => role === "sameEntry";
const isOwn = ({ role }: Case): boolean => role === "ownField" || role === "sameEntry";

/** A kind of table that the instruction has read from. */
interface Receiver {
  /** 0 for a dictionary. */
  readonly shape: number;
  readonly metatable: number;
  /** Whether the metatable stands for all that have its shape and its `__index`. */
  isOneOfMany: boolean;
}

/** Guards a table's metatable, and gives the value that the table inherits through it. */
function inheritedThrough(
  site: CodeSite,
  name: number,
  { metatable, isOneOfMany }: Receiver,
): ((actual: I32) => Operand) | undefined {
  const reader = new ClassReader(site);
  const isOwnClass = indexOf(site, metatable) === metatable;
  const byClass = (): ReturnType<typeof inheritedThrough> => reader.inheritedLike(metatable, name);
  const preferred = isOneOfMany && !isOwnClass && byClass();
  if (preferred) return preferred;
  const inherited = reader.inherited(metatable, name);
  return inherited ? (actual) => (site.guard(actual.eq(metatable)), inherited()) : byClass();
}

/** The address of a metatable's `__index`, if that is of this kind, or else 0. */
function indexOf(site: CodeSite, metatable: number, kind: Kind = Kind.table): number {
  const { memory } = site.unit.request;
  const slot = new ClassReader(site).indexSlotOf(metatable);
  return slot !== 0 && memory.kindAt(slot) === kind ? memory.addressAt(slot) : 0;
}

/** A dictionary's shape changes in place, so the code has to search it to see that the name is still absent. */
function lackingName(site: CodeSite, object: Operand, name: number): Table {
  const table = site.table(object);
  const key = reference(Kind.string, name);
  const seed = site.unit.request.memory.words[StateIndex.seed >> 1];
  ifKeyFound(Shape.at(hold(table.shape)), key, probeOfConstant(key, seed), () =>
    site.guard(truth(false)),
  );
  return table;
}

function caseFor(site: CodeSite, name: number, receiver: Receiver): Case | undefined {
  const { unit } = site;
  const { kernel, memory, kindAt } = unit.request;
  const { shape, metatable } = receiver;
  const isShaped = shape === EMPTY_SHAPE || kindAt(shape) === PageKind.shape;
  const tableOf = (object: Operand): Table => {
    if (!isShaped) return lackingName(site, object, name);
    unit.references.add(shape);
    return site.shaped(object, i32(shape));
  };
  const entry = isShaped ? kernel.entryOfField(shape, name) : ABSENT;
  if (entry !== ABSENT) {
    return (_, object) => {
      const table = tableOf(object);
      pushUnlessInherited(site, table, valueAt(table, i32(entry)));
    };
  }
  if (isShaped && memory.getU8(shape, Shape.isDictionary) !== 0) return undefined;
  if (indexOf(site, metatable, Kind.function) === 0) {
    const inherited = inheritedThrough(site, name, receiver);
    return inherited && ((_, object) => site.push(inherited(tableOf(object).metatable)));
  }
  const readHandler = new ClassReader(site).indexLike(metatable);
  return (
    readHandler &&
    withRole("metamethod", (_, object, key) => {
      const handler = hold(readHandler(tableOf(object).metatable));
      site.guard(isKind(handler, Kind.function));
      // The handler's frame goes above both outputs, and no slot below it may be empty.
      if (site.format.opcode === "getMethod") site.push(object);
      site.callHandler(handler, [object, key], "store");
    })
  );
}

/** Whether two metatables have one shape, and either one class or a function each as `__index`. */
function areAlike(site: CodeSite, first: number, second: number): boolean {
  const { memory } = site.unit.request;
  if (memory.get(first, Table.shape) !== memory.get(second, Table.shape)) return false;
  const itsClass = indexOf(site, first);
  if (itsClass !== 0) return itsClass === indexOf(site, second);
  return indexOf(site, first, Kind.function) !== 0 && indexOf(site, second, Kind.function) !== 0;
}

/** None if they are too varied. */
function receiversOf(site: CodeSite, taken: readonly Case[]): Receiver[] {
  const { request } = site.unit;
  const cached = (field: number): number => request.memory.get(site.cache.known as number, field);
  const only = cached(ReadCache.metatable);
  const isVaried =
    only === MANY || taken.some(({ role }) => role === "uncachedField" || role === "metamethod");
  const samples = isVaried ? samplesAt(request, site.address, PageKind.table) : [];
  // The collector drops the samples of dead metatables, so one may be all that is left of many.
  const isOneOfMany = site.hasFailed || (only === MANY && samples.length === 1);
  const found: Receiver[] = [];
  const add = (metatable: number, shape: number): void => {
    const alike = found.find(
      (each) =>
        each.shape === shape &&
        (each.metatable === metatable || areAlike(site, each.metatable, metatable)),
    );
    if (alike) alike.isOneOfMany ||= alike.metatable !== metatable;
    else found.unshift({ shape, metatable, isOneOfMany });
  };
  for (const [metatable, shape] of samples.reverse()) add(metatable, shape);
  if (isVaried && (found.length === 0 || found.length > Max.polymorphism)) return [];
  const [heir, owner] = [cached(ReadCache.receiver), cached(ReadCache.shape)];
  if (only > MANY && heir !== 0) add(only, heir);
  if (found.length > 0 && owner !== 0 && taken.some(({ role }) => role === "ownField"))
    add(0, owner);
  return found;
}

/** A method of strings is looked up when compiling, as one of a class is. */
function stringMethodCase(site: CodeSite, name: number): Case | undefined {
  const metatable = site.unit.request.memory.get(TYPE_METATABLES, 4 * Kind.string);
  const read = new ClassReader(site).inherited(metatable, name);
  return (
    read &&
    ((_, object) => {
      site.object(object, "string");
      site.guard(typeMetatable(Kind.string).eq(metatable));
      site.push(read());
    })
  );
}

/** Without the case for the cached shape, if that is one dictionary's among many. The case for the same entry covers it. */
export function withoutLoneShape(site: CodeSite, field: number): readonly Case[] {
  const { taken, unit } = site;
  if (taken.length < 2 || !taken.some(isSameEntry)) return taken;
  const { memory } = unit.request;
  const shape = memory.get(site.address + site.format.cache, field);
  const isShared = shape !== 0 && memory.getU8(shape, Shape.isDictionary) === 0;
  return isShared ? taken : taken.filter(({ role }) => role !== "ownField");
}

/** Reads or writes a field of a table that is known to have it, whichever shape the inline cache has. */
export function knownFieldCase(site: CodeSite, object: Operand, name: number): Case | undefined {
  if (object.type !== "table" || object instanceof Virtual || site.hasFailed) return undefined;
  const { kernel, memory } = site.unit.request;
  const shape = object.shape?.known;
  if (!shape || !site.taken.some(isSameEntry) || !site.taken.every(isOwn)) return undefined;
  const entry = kernel.entryOfField(shape, name);
  if (entry === ABSENT || memory.getU8(shape, Shape.isDictionary) !== 0) return undefined;
  return (_, given, key, value) => {
    site.unit.references.add(shape);
    const table = site.table(given);
    if (!value) return pushUnlessInherited(site, table, valueAt(table, i32(entry)));
    storeUnlessHandled(site, table, table.values.add(entry), value);
    site.hasStored(given, key, value);
  };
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
  const read = table !== undefined && new ClassReader(site).field(table, name);
  if (read) return [() => site.push(read()), ...(site.hasFailed ? taken : [])];

  const isOfString = !site.hasFailed && taken.length === 1 && taken[0].role === "stringMethod";
  const certain = isOfString ? stringMethodCase(site, name) : knownFieldCase(site, object, name);
  if (certain) return [certain];
  // The commonest read of all has nothing to gain.
  if (taken.length === 1 && taken[0].role === "ownField") return undefined;
  const receivers = receiversOf(site, taken);
  const better = receivers.flatMap((receiver) => caseFor(site, name, receiver) ?? []);
  const isCall = ({ role }: Case): boolean => role === "metamethod";
  if (better.length === 0 || (taken.every(isCall) && !better.every(isCall))) return undefined;
  const isAlike = taken.length === 1 || taken.every(({ role }) => role === "inheritedField");
  if (receivers.length === 1 && isAlike && !site.hasFailed) return better;
  // The better cases cover the cached shapes. Any other receiver goes to the instruction's other cases.
  const isKept = (each: Case): boolean =>
    isUncached(each) ||
    (taken.includes(each) && each.role !== "ownField" && each.role !== "inheritedField");
  return [...better, ...Object.values(site.format.definition.cases).filter(isKept)];
}
