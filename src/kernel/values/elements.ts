/** The elements of numeric arrays: raw numbers after a userdata's fields, with no tag. */

import { Userdata, UserdataForm } from "../../heap/objects.ts";
import {
  declare,
  f64At,
  hold,
  i32At,
  I64,
  i64At,
  u16At,
  u8At,
  when,
  type F64,
  type I32,
} from "../../wasm/index.ts";
import type { Guards } from "../guards.ts";
import { float, type Operand, wideInteger } from "../operand.ts";
import { foreignFloat } from "./numbers.ts";

/** One way to read and write elements. Its guards check the array's form, the index and the value. */
export interface ElementAccess {
  read(g: Guards, array: Userdata, index: I64): Operand;
  write(g: Guards, array: Userdata, index: I64, value: Operand): void;
}

export function userdataOf(g: Guards, operand: Operand): Userdata {
  return Userdata.at(g.object(operand, "userdata"));
}

export function arrayOf(g: Guards, operand: Operand): Userdata {
  const array = userdataOf(g, operand);
  g.guard(array.form.ge(UserdataForm.f64));
  return array;
}

/** The position, from 0, of an index that has to be from 1 to `count`. */
function positionOf(g: Guards, index: I64, count: I32): I32 {
  const position = hold(index.sub(1));
  g.guard(position.below(count.toI64()));
  return position.low();
}

const addressAt = (array: Userdata, position: I32, shift: number): I32 =>
  array.address.add(position.shl(shift)).add(Userdata.SIZE);

const trustedFloat = (value: F64): Operand => float(foreignFloat(value));

export const doubles: ElementAccess = {
  read: (g, array, index) =>
    trustedFloat(f64At(addressAt(array, positionOf(g, index, array.doubleCount), 3))),
  write(g, array, index, value) {
    const position = positionOf(g, index, array.doubleCount);
    f64At(addressAt(array, position, 3)).set(g.number(value));
  },
};

function singleAt(g: Guards, array: Userdata, index: I64): I32 {
  g.guard(array.form.eq(UserdataForm.f32));
  return addressAt(array, positionOf(g, index, array.length), 2);
}

export const singles: ElementAccess = {
  read: (g, array, index) => trustedFloat(i32At(singleAt(g, array, index)).asFloat32()),
  write: (g, array, index, value) =>
    i32At(singleAt(g, array, index)).set(g.number(value).float32Bits()),
};

/** Runs `visit` with the address of the element, and its size as a power of two. */
function bySize(
  g: Guards,
  array: Userdata,
  index: I64,
  visit: (address: I32, shift: number, form: I32) => void,
): void {
  const form = hold(array.form);
  g.guard(form.ge(UserdataForm.i32));
  const position = positionOf(g, index, array.length);
  const sized = (shift: number) => () => visit(addressAt(array, position, shift), shift, form);
  when(form.le(UserdataForm.u32), sized(2), () =>
    when(form.le(UserdataForm.u16), sized(1), () =>
      when(form.le(UserdataForm.u8), sized(0), sized(3)),
    ),
  );
}

const NARROW_PLACES = [u8At, u16At, i32At];

/** A value that does not fit wraps around, as in Lua's arithmetic and in a typed array. */
export const integers: ElementAccess = {
  read(g, array, index) {
    const value = declare(I64);
    bySize(g, array, index, (address, shift, form) => {
      if (shift === 3) return value.set(i64At(address));
      const spareBits = 64 - (8 << shift);
      value.set(NARROW_PLACES[shift](address).toI64());
      // The odd forms are the unsigned ones.
      when(form.and(1).not(), () => value.set(value.shl(spareBits).sar(spareBits)));
    });
    return wideInteger(value);
  },
  write(g, array, index, operand) {
    const value = g.wholeNumber(operand);
    bySize(g, array, index, (address, shift) =>
      shift === 3 ? i64At(address).set(value) : NARROW_PLACES[shift](address).set(value.low()),
    );
  },
};

export const ELEMENT_ACCESSES = { doubles, singles, integers };
