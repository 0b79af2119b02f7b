/** The instructions that can make and use a virtual object. Any other use of one makes it escape. */

import { ABSENT } from "../heap/objects.ts";
import { EMPTY_SHAPE } from "../heap/statics.ts";
import type { Case } from "../kernel/machine.ts";
import { ReadCache, WriteCache } from "../kernel/opcodes/field-cache.ts";
import { integer, isNilOperand, NIL, object, type Operand } from "../kernel/operand.ts";
import { mayHandle } from "../kernel/tables/metatables.ts";
import { WORD } from "../value/layout.ts";
import { I32, i32, i64, truth, when } from "../wasm/index.ts";
import { ClassReader } from "./classes.ts";
import type { CodeSite } from "./code-site.ts";
import { countOf, type Fact, fact, factAt, setFact } from "./facts.ts";
import { Max } from "./tuning.ts";
import { Unit } from "./unit.ts";
import { Virtual, type VirtualForm } from "./virtual.ts";

/** The indices of a virtual table's parts, after its header. */
const [METATABLE, FIRST_VALUE] = [0, 1];

export function readPart({ frame }: Unit, virtual: Virtual, index: number): Operand {
  return frame.read(~(virtual.first + 1 + index));
}

export function writePart({ frame }: Unit, virtual: Virtual, index: number, value: Operand): void {
  if (value instanceof Virtual) virtual.contents.add(value);
  frame.write(~(virtual.first + 1 + index), value);
}

const headerOf = ({ frame }: Unit, virtual: Virtual): Fact => factAt(frame.state, ~virtual.first);

function writeHeader(unit: Unit, virtual: Virtual, shape: number, count: number): void {
  const header = fact("link", {
    virtual,
    detail: shape,
    constant: integer(i64(count)),
    inLocals: false,
  });
  setFact(unit.frame.state, ~virtual.first, header);
}

/** The metatable's address, or 0. Undefined if only some of the paths to here have set one. */
export function metatableOfVirtual(unit: Unit, virtual: Virtual): I32 | undefined {
  const metatable = readPart(unit, virtual, METATABLE);
  if (metatable.type === "table") return metatable.address;
  return metatable.type === "nil" ? i32(0) : undefined;
}

export function setMetatableOfVirtual(unit: Unit, virtual: Virtual, metatable: I32): void {
  writePart(unit, virtual, METATABLE, metatable.known === 0 ? NIL : object("table", metatable));
}

function making(
  site: CodeSite,
  form: VirtualForm,
  count: number,
  values: () => Operand[],
): Case | undefined {
  const { unit } = site;
  if (count > Max.virtualValues) return undefined;
  const isTable = form === "record" || form === "list";
  const room = form === "record" ? FIRST_VALUE + Max.virtualValues : count + Number(isTable);
  const routine = form === "closure" ? site.index.known : 0;
  const virtual = unit.plan.virtualAt(site.key, form, room, routine);
  if (!virtual) {
    if (!unit.request.isThorough && unit.loopDepth === 0 && (site.scope.caller || !isTable))
      unit.deferred.set(unit.request.loaded.routine, 0);
    return undefined;
  }
  return () => {
    const parts = isTable ? [NIL, ...values()] : values();
    parts.forEach((value, index) => writePart(unit, virtual, index, value));
    const shape = site.format.opcode === "newRecord" ? (site.index.known as number) : EMPTY_SHAPE;
    writeHeader(unit, virtual, shape, parts.length);
    site.push(virtual);
  };
}

function makingTable(site: CodeSite, form: VirtualForm): Case | undefined {
  const { count } = site.decoded;
  return making(site, form, count, () =>
    Array.from({ length: count }, (_, offset) => site.slot(offset)),
  );
}

function makingClosure(site: CodeSite): Case | undefined {
  const { upvalues } = site.scope.loaded.prototype.children[site.decoded.index];
  return making(site, "closure", upvalues.length, () => upvalues.map((each) => site.capture(each)));
}

/** The part that holds a key's value. Undefined unless the key is a constant that the table has. */
function partFor({ unit }: CodeSite, table: Virtual, key: Operand): number | undefined {
  if (key.type === "string" && key.address.known !== undefined) {
    const entry = unit.request.kernel.entryOfField(headerOf(unit, table).detail, key.address.known);
    return entry === ABSENT ? undefined : FIRST_VALUE + entry / WORD;
  }
  const index = key.type === "integer" && table.form === "list" ? Number(key.value.known) : 0;
  return index >= 1 && index < countOf(headerOf(unit, table)) ? index : undefined;
}

function reading(site: CodeSite, table: Virtual, key: Operand): Case | undefined {
  const part = partFor(site, table, key);
  const metatable = metatableOfVirtual(site.unit, table);
  if (part !== undefined) {
    return () => {
      const value = readPart(site.unit, table, part);
      if (metatable?.known !== 0) when(isNilOperand(value), () => site.guard(truth(false)));
      site.push(value);
    };
  }
  if (site.format.opcode === "getIndex" || !metatable) return undefined;
  if (metatable.known === 0) return () => site.push(NIL);
  const { memory } = site.unit.request;
  const expected = metatable.known ?? memory.get(site.cache.known as number, ReadCache.metatable);
  const name = site.object(key, "string").known as number;
  const inherited = new ClassReader(site).inherited(expected, name);
  return inherited && (() => (site.guard(metatable.eq(expected)), site.push(inherited())));
}

function writing(site: CodeSite, table: Virtual, key: Operand, value: Operand): Case | undefined {
  const { unit } = site;
  const part = partFor(site, table, key);
  const count = countOf(headerOf(unit, table));
  const isAdded =
    part === undefined &&
    site.format.opcode === "setField" &&
    table.form === "record" &&
    count <= Max.virtualValues &&
    site.cached(WriteCache.before).known === headerOf(unit, table).detail;
  const shape = isAdded ? (site.cached(WriteCache.after).known as number) : 0;
  if (part === undefined && shape === 0) return undefined;
  return () => {
    const metatable = site.metatable(table);
    if (metatable.known !== 0) site.guard(mayHandle(metatable, "newindex").not());
    writePart(unit, table, part ?? count, value);
    if (part === undefined) writeHeader(unit, table, shape, count + 1);
  };
}

/** The case that replaces an instruction's own, if it makes or uses a virtual object. */
export function virtualCase(site: CodeSite, inputs: readonly Operand[]): Case | undefined {
  const first = inputs[0];
  const table = first instanceof Virtual && first.type === "table" ? first : undefined;
  switch (site.format.opcode) {
    case "newTable":
      return site.decoded.count === 0 ? makingTable(site, "record") : undefined;
    case "newRecord":
      return makingTable(site, "record");
    case "newList":
      return makingTable(site, "list");
    case "newCell":
      return making(site, "cell", 1, () => [first]);
    case "closure":
      return makingClosure(site);
    case "getField":
    case "getMethod":
    case "getIndex":
      return table && reading(site, table, inputs[1]);
    case "setField":
    case "setIndex":
      return table && writing(site, table, inputs[1], inputs[2]);
    default:
      return undefined;
  }
}
