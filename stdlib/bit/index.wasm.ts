/**
 * The operations of `bit` and `bit32`, for arguments that are numbers already. Each is written once, and
 * gives both a small function in the kernel and the few instructions that compiled code inlines.
 */

import { SCRATCH } from "../../src/heap/statics.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  argumentOrNil,
  arityOf,
  declineUnless,
  generalPath,
  type Intrinsic,
  type IntrinsicCase,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { takeFuel } from "../../src/kernel/metering.ts";
import {
  boolean,
  integer,
  NIL,
  object,
  type Operand,
  small,
  storeInSlot,
} from "../../src/kernel/operand.ts";
import { code, writeInBase } from "../../src/kernel/strings/decimals.ts";
import { newString } from "../../src/kernel/strings/strings.ts";
import { floatOf, integerOf } from "../../src/kernel/values/numbers.ts";
import { WORD } from "../../src/value/layout.ts";
import {
  isInteger,
  isNil,
  isNumber,
  isSmallInteger,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  block,
  choose,
  define,
  type F64,
  forRange,
  hold,
  I32,
  i32,
  I64,
  i64,
  i64At,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";

const WIDTH = 32;
const HEX_DIGITS = WIDTH / 4;
/** The sum of this and a float within 2^51 has the nearest integer in its lowest bits. */
const ROUNDER = 2 ** 52 + 2 ** 51;
/** Stands for an argument that is no number. */
const REFUSED = -(2n ** 63n);

/** How a float becomes an integer. An operand is rounded, and a count of bits in `bit32` is cut off. */
const CONVERSIONS = {
  bits: (value: F64): I64 => value.add(ROUNDER).bits(),
  count: (value: F64): I64 => value.toI64(),
};
type Conversion = keyof typeof CONVERSIONS;
type Combine = (left: I32, right: I32) => I32;

function convertNumber(word: Word, conversion: Conversion): I64 {
  const fromFloat = (): I64 => CONVERSIONS[conversion](floatOf(word));
  return choose(I64, isInteger(word), () => integerOf(word), fromFloat);
}

/** The arguments of a call, by their positions from 1. */
abstract class Arguments {
  /** Leaves the call to the function's TypeScript, unless the condition holds. */
  abstract guard(condition: I32): void;
  /** Combines `initial` with the bits of every argument from `first` on. */
  abstract fold(initial: I32, first: number, combine: Combine): I32;
  abstract optional(position: number, conversion: Conversion, absent: number): I64;
  protected abstract read(position: number, conversion: Conversion): I64;

  bits(position: number): I32 {
    return hold(this.read(position, "bits").low());
  }

  count(position: number): I64 {
    return hold(this.read(position, "count"));
  }
}

const reading = (conversion: Conversion): ((slot: I32, top: I32) => I64) =>
  define(`${conversion}OfArgument`, [I32, I32], I64, (slot, top) => {
    const word = hold(i64At(slot));
    when(slot.lt(top).and(isNumber(word)).not(), () => answer(i64(REFUSED)));
    const value = convertNumber(word, conversion);
    // This neighbour of the least integer has the same low bits, and is as far out of range.
    answer(select(value.eq(REFUSED), i64(REFUSED + 2n ** 32n), value));
  });
const READERS = { bits: reading("bits"), count: reading("count") };

class InKernel extends Arguments {
  constructor(
    private readonly frame: I32,
    private readonly top: I32,
  ) {
    super();
  }

  guard(condition: I32): void {
    declineUnless(condition);
  }

  fold(initial: I32, first: number, combine: Combine): I32 {
    const { frame, top } = this;
    const result = variable(initial);
    forRange(frame.add(first * WORD), top, WORD, (slot) =>
      result.set(combine(result, this.readSlot(slot, "bits").low())),
    );
    const steps = top.sub(frame.add(WORD)).shr(Math.log2(WORD * PerStep.combinedNumbers));
    takeFuel(steps);
    return result;
  }

  optional(position: number, conversion: Conversion, absent: number): I64 {
    const isAbsent = isNil(argumentOrNil(this.frame, this.top, position));
    return choose(
      I64,
      isAbsent,
      () => absent,
      () => this.read(position, conversion),
    );
  }

  protected read(position: number, conversion: Conversion): I64 {
    return this.readSlot(this.frame.add(position * WORD), conversion);
  }

  private readSlot(slot: I32, conversion: Conversion): I64 {
    const value = hold(READERS[conversion](slot, this.top));
    this.guard(value.ne(REFUSED));
    return value;
  }
}

class Inlined extends Arguments {
  constructor(
    private readonly guards: Guards,
    private readonly values: readonly Operand[],
  ) {
    super();
  }

  guard(condition: I32): void {
    this.guards.guard(condition);
  }

  fold(initial: I32, first: number, combine: Combine): I32 {
    const rest = this.values.slice(first - 1).map((_, index) => this.bits(first + index));
    return rest.reduce(combine, initial);
  }

  optional(position: number, conversion: Conversion, absent: number): I64 {
    return position > this.values.length ? i64(absent) : hold(this.read(position, conversion));
  }

  /** Code that was written for Lua 5.1 mixes floats and integers freely, so this guesses at neither. */
  protected read(position: number, conversion: Conversion): I64 {
    const operand = this.values[position - 1] ?? NIL;
    const fromFloat = CONVERSIONS[conversion];
    if (operand.type === "float") return fromFloat(operand.value);
    if (operand.type === "number")
      return select(operand.isFloat, fromFloat(operand.float), operand.integer);
    if (operand.type !== "word") return this.guards.integer(operand);
    const word = hold(operand.word);
    const value = variable(smallIntegerOf(word));
    block((done) => {
      done.jumpIf(isSmallInteger(word));
      this.guard(isNumber(word));
      value.set(convertNumber(word, conversion));
    });
    return value;
  }
}

// prettier-ignore
const USUAL_ARITIES: Readonly<Record<string, number>> = {
  tobit: 1, bnot: 1, band: 2, bor: 2, bxor: 2, lshift: 2, rshift: 2, rol: 2, ror: 2, lrotate: 2, rrotate: 2,
};

function operation(name: string, compute: (given: Arguments) => Operand): Intrinsic {
  const inlined: IntrinsicCase = (guards, ...values) => compute(new Inlined(guards, values));
  const withIntegers = (g: Guards, ...values: Operand[]): Operand =>
    compute(
      new Inlined(
        g,
        values.map((each) => integer(g.integer(each))),
      ),
    );
  const usual: IntrinsicCase[] = [(g, a) => withIntegers(g, a), (g, a, b) => withIntegers(g, a, b)];
  return {
    // These spare the interpreter the general path, for the commonest calls.
    cases: usual.filter((each) => arityOf(each) === USUAL_ARITIES[name.split(".")[1]]),
    // A longer call takes fuel.
    casesFor: (count) => (count < PerStep.combinedNumbers ? [inlined] : []),
    general: generalPath(`${name} of numbers`, (frame, top) => {
      storeInSlot(frame, compute(new InKernel(frame, top)));
      answer(frame.add(WORD));
    }),
  };
}

type Operations = Readonly<Record<string, (given: Arguments) => I32>>;

function library(prefix: string, widen: (bits: I32) => I64, operations: Operations): Intrinsics {
  const entries = Object.entries(operations).map(([name, compute]) => [
    prefix + name,
    operation(prefix + name, (given) => small(hold(widen(compute(given))))),
  ]);
  return Object.fromEntries(entries) as Intrinsics;
}

const and: Combine = (left, right) => left.and(right);
const or: Combine = (left, right) => left.or(right);
const xor: Combine = (left, right) => left.xor(right);

/** As Wasm does, these use only the lowest five bits of a count. */
const BIT_OPERATIONS: Operations = {
  tobit: (given) => given.bits(1),
  bnot: (given) => given.bits(1).xor(-1),
  band: (given) => given.fold(given.bits(1), 2, and),
  bor: (given) => given.fold(given.bits(1), 2, or),
  bxor: (given) => given.fold(given.bits(1), 2, xor),
  lshift: (given) => given.bits(1).shl(given.bits(2)),
  rshift: (given) => given.bits(1).shr(given.bits(2)),
  arshift: (given) => given.bits(1).sar(given.bits(2)),
  rol: (given) => given.bits(1).rotl(given.bits(2)),
  ror: (given) => given.bits(1).rotr(given.bits(2)),
  bswap(given) {
    const bits = given.bits(1);
    return bits.and(0x00ff00ff).rotr(8).or(bits.rotl(8).and(0x00ff00ff));
  },
};

type Shift = "shl" | "shr" | "sar";

/** A negative count shifts the other way, and one of 32 or more shifts every bit out. */
function shifting(forward: Shift, backward: Shift): (given: Arguments) => I32 {
  return (given) => {
    const [bits, count] = [given.bits(1), given.count(2)];
    const by = (shift: Shift, amount: I64): I32 =>
      select(
        amount.below(WIDTH),
        bits[shift](amount.low()),
        shift === "sar" ? bits.sar(WIDTH - 1) : i32(0),
      );
    return choose(
      I32,
      count.lt(0),
      () => by(backward, i64(0).sub(count)),
      () => by(forward, count),
    );
  };
}

/** A field's lowest bit and its width are two arguments, from `position`. */
function fieldAt(given: Arguments, position: number): { lowest: I32; mask: I32 } {
  const [lowest, width] = [given.count(position), given.optional(position + 1, "count", 1)];
  given.guard(lowest.below(WIDTH).and(width.sub(1).below(i64(WIDTH).sub(lowest))));
  return { lowest: lowest.low(), mask: i32(-1).shr(i32(WIDTH).sub(width.low())).shl(lowest.low()) };
}

const BIT32_OPERATIONS: Operations = {
  bnot: BIT_OPERATIONS.bnot,
  band: (given) => given.fold(i32(-1), 1, and),
  bor: (given) => given.fold(i32(0), 1, or),
  bxor: (given) => given.fold(i32(0), 1, xor),
  lshift: shifting("shl", "shr"),
  rshift: shifting("shr", "shl"),
  arshift: shifting("sar", "shl"),
  lrotate: (given) => given.bits(1).rotl(given.count(2).low()),
  rrotate: (given) => given.bits(1).rotr(given.count(2).low()),
  extract(given) {
    const [bits, { lowest, mask }] = [given.bits(1), fieldAt(given, 2)];
    return bits.and(mask).shr(lowest);
  },
  replace(given) {
    const [bits, value, { lowest, mask }] = [given.bits(1), given.bits(2), fieldAt(given, 3)];
    return bits.xor(value.shl(lowest).xor(bits).and(mask));
  },
};

/** A negative count of digits asks for capitals. */
const tohex = generalPath("bit.tohex of numbers", (frame, top) => {
  const given = new InKernel(frame, top);
  const [bits, count] = [given.bits(1), given.optional(2, "bits", HEX_DIGITS).low()];
  const letter = select(count.lt(0), i32(code("A")), i32(code("a")));
  const end = hold(writeInBase(bits.toI64(), 4, i32(HEX_DIGITS), letter, i32(SCRATCH)));
  const wanted = hold(select(count.lt(0), i32(0).sub(count), count));
  const length = hold(select(wanted.below(HEX_DIGITS), wanted, i32(HEX_DIGITS)));
  const string = hold(newString(end.sub(length), length));
  declineUnless(string);
  storeInSlot(frame, object("string", string));
  answer(frame.add(WORD));
});

export const BIT_INTRINSICS: Intrinsics = {
  "bit.tohex": { general: tohex },
  ...library("bit.", (bits) => bits.toSignedI64(), BIT_OPERATIONS),
  ...library("bit32.", (bits) => bits.toI64(), BIT32_OPERATIONS),
  "bit32.btest": operation("bit32.btest", (given) =>
    boolean(hold(BIT32_OPERATIONS.band(given).ne(0))),
  ),
};
