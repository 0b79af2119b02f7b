/** At an exit, describes the live virtual objects, so that `kernel/rebuilding.ts` can materialise them. */

import { Link } from "../heap/stack.ts";
import { Fixup, FIXUPS, Part, PARTS, state } from "../heap/statics.ts";
import { wordOf } from "../kernel/operand.ts";
import { PartForm } from "../kernel/rebuilding.ts";
import { hold, I32, i32, increase, type Int32, type Int64, select } from "../wasm/index.ts";
import { countOf, type Fact } from "./facts.ts";
import { Locals } from "./locals.ts";
import { Virtual } from "./virtual.ts";

const addressOfPart = (part: number): number => PARTS + part * Part.SIZE;

export function describePart(number: number, known: Fact, locals: Locals): void {
  const part = Part.at(addressOfPart(number));
  const describe = (form: Int32, bits: Int64): void => {
    part.form.set(form);
    part.bits.set(bits);
  };
  const { virtual } = known;
  if (virtual && known.type === "link") {
    part.count.set(countOf(known));
    return describe(PartForm[virtual.form], virtual.routine || known.detail);
  }
  if (virtual) return describe(PartForm.object, addressOfPart(virtual.first));

  const value = locals.operand(known);
  if (value.type === "integer") describe(PartForm.integer, value.value);
  else if (value.type === "float") describe(PartForm.float, value.value.bits());
  else if (value.type === "number") {
    const form = select(value.isFloat, i32(PartForm.float), i32(PartForm.integer));
    describe(form, select(value.isFloat, value.float.bits(), value.integer));
  } else describe(PartForm.word, wordOf(value));
}

/** Lists a slot or a link that has to point at a virtual object once that is built. */
export function describeFixup(slot: I32, { type, detail, virtual }: Fact): void {
  const fixup = Fixup.at(hold(state.fixupBytes.add(FIXUPS)));
  if (type === "link") Link.at(slot).returnTo.set(detail);
  fixup.place.set(type === "link" ? slot.add(Link.closure) : slot);
  fixup.part.set(addressOfPart((virtual as Virtual).first));
  increase(state.fixupBytes, Fixup.SIZE);
}
