/**
 * `^`. A whole power is rounded correctly, and any other is within about 0.51 of the last place, as
 * C's is. Infinities, NaNs and results near the ends of the range go to `value/power.ts`.
 */

import { POWER_STEPS, POWER_TABLE, PowerStep } from "../../heap/statics.ts";
import {
  answer,
  block,
  type Callable,
  define,
  F64,
  f64,
  forRange,
  hold,
  I32,
  type I64,
  i32,
  i64,
  loop,
  select,
  variable,
  type ViewOf,
  when,
} from "../../wasm/index.ts";
import { host } from "../protocol.ts";
import { exactSum, type Wide, widen, wideProduct, wideQuotient, wideSum } from "./wide-floats.ts";

const FRACTION_BITS = 52;
const EXPONENT_BIAS = 1023;
const STEP_BITS = Math.log2(POWER_STEPS);
const MAX_WHOLE_EXPONENT = 1100;
/** Within these bounds no intermediate product overflows or loses bits. */
const [SMALLEST, LARGEST] = [2 ** -900, 2 ** 900];
const MAX_LOGARITHM = 700;
/** The high part of a logarithm is a whole number of these, so that its multiples are exact. */
const GRAIN = 2 ** -35;
const LN2 = { high: 23816355774 * GRAIN, low: 1.619851018665656e-11 } as const;
/** 2^(1 / POWER_STEPS) */
const ROOT = { high: 1.0054299011128027, low: 9.499186535455032e-17 } as const;
/** The bits of 0.75. A base is scaled into [0.75, 1.5), so that one near 1 has a small logarithm. */
const LEAST_SCALED = 0x3fe8n << 48n;
const LOGARITHM_TERMS = 20;

/** 2 to the power of an exponent that a normal double can have. */
const powerOfTwo = (exponent: I64): F64 => exponent.add(EXPONENT_BIAS).shl(FRACTION_BITS).asF64();

/** Keeps the first so many significant bits. */
const shortened = (value: F64, bits: number): F64 =>
  hold(
    value
      .bits()
      .and(-(2 ** (53 - bits)))
      .asF64(),
  );

function roundedTo(grain: number, value: F64): F64 {
  const shift = 1.5 * 2 ** FRACTION_BITS * grain;
  return hold(value.add(shift).sub(shift));
}

/** The polynomial with these coefficients, lowest first. Taken in pairs, its steps overlap in the processor. */
function polynomial(x: F64, square: F64, coefficients: readonly number[]): F64 {
  const [first, second, ...rest] = coefficients;
  const pair = second === undefined ? f64(first) : x.mul(second).add(first);
  return rest.length === 0 ? pair : pair.add(square.mul(polynomial(x, square, rest)));
}

/** Visits the bits of a positive count that follow its first. */
function eachLaterBit(count: I32, visit: (isSet: I32) => void): void {
  const bit = variable(i32(1).shl(i32(31).sub(count.leadingZeros())));
  loop((done) => {
    bit.set(bit.shr(1));
    done.jumpUnless(bit);
    visit(count.and(bit));
  });
}

function widePower(base: Wide, count: I32): Wide {
  const power = { high: variable(base.high), low: variable(base.low) };
  const multiplyBy = (factor: Wide): void => {
    const { high, low } = wideProduct(power, factor);
    power.high.set(high);
    power.low.set(low);
  };
  eachLaterBit(count, (isSet) => {
    multiplyBy(power);
    when(isSet, () => multiplyBy(base));
  });
  return power;
}

const wholePower = define("wholePower", [F64, F64], F64, (base, exponent) => {
  const whole = hold(exponent.toI64InRange());
  const count = hold(select(whole.lt(0), i64(0).sub(whole), whole).low());
  when(count.not(), () => answer(f64(1)));
  when(base.eq(2).and(count.lt(EXPONENT_BIAS)), () => answer(powerOfTwo(whole)));
  when(base.trunc().eq(base), () => {
    // Every product on the way to an exact result is exact too.
    const product = variable(base);
    eachLaterBit(count, (isSet) =>
      product.set(product.mul(product).mul(select(isSet, base, f64(1)))),
    );
    when(product.abs().lt(2 ** 53), () =>
      answer(select(whole.lt(0), f64(1).div(product), product)),
    );
  });
  const power = widePower(widen(base), count);
  const magnitude = hold(power.high.abs());
  when(magnitude.gt(SMALLEST).and(magnitude.lt(LARGEST)).not(), () =>
    answer(host.pow(base, exponent)),
  );
  when(whole.gt(0), () => answer(power.high));
  answer(wideQuotient(f64(1), power).high);
});

type Step = ViewOf<typeof PowerStep>;

const stepAt = (index: I32): Step => PowerStep.at(hold(index.mul(PowerStep.SIZE)).add(POWER_TABLE));

/** A VM works each row of the table out when it first needs it. */
const fillStep = define("fillPowerStep", [I32], undefined, (index) => {
  const step = stepAt(index);
  const centre = index
    .toI64()
    .shl(FRACTION_BITS - STEP_BITS)
    .add(LEAST_SCALED)
    .asF64();
  // With only 8 bits, its product with a scaled base, less 1, is exact.
  const inverse = shortened(
    f64(1)
      .div(centre)
      .bits()
      .add(2 ** (FRACTION_BITS - 8))
      .asF64(),
    8,
  );

  // -log(inverse) is 2 (s + s^3 / 3 + s^5 / 5 + ...)
  const s = wideQuotient(hold(f64(1).sub(inverse)), widen(hold(inverse.add(1))));
  const square = wideProduct(s, s);
  const series = { high: variable(f64(0)), low: variable(f64(0)) };
  const divisor = variable(f64(2 * LOGARITHM_TERMS - 1));
  forRange(0, LOGARITHM_TERMS, 1, () => {
    const { high, low } = wideSum(
      wideQuotient(f64(2), widen(divisor)),
      wideProduct(series, square),
    );
    series.high.set(high);
    series.low.set(low);
    divisor.set(divisor.sub(2));
  });
  const logarithm = wideProduct(series, s);
  step.inverse.set(inverse);
  step.logHigh.set(roundedTo(GRAIN, logarithm.high));
  step.logLow.set(logarithm.high.sub(step.logHigh).add(logarithm.low));

  // An octave up, since the count has to be positive.
  const power = widePower(
    { high: f64(ROOT.high), low: f64(ROOT.low) },
    hold(index.add(POWER_STEPS)),
  );
  step.powerHigh.set(power.high.mul(0.5));
  step.powerLow.set(power.low.mul(0.5));
});

type StepFinder = (index: I32) => Step;

/** Of a positive normal number. `high` has 26 bits, and `low` the rest. */
function logarithmOf(value: F64, stepOf: StepFinder): Wide {
  const bits = hold(value.bits());
  const place = hold(bits.add(2n ** BigInt(FRACTION_BITS - STEP_BITS - 1) - LEAST_SCALED));
  const step = stepOf(
    place
      .shr(FRACTION_BITS - STEP_BITS)
      .low()
      .and(POWER_STEPS - 1),
  );
  const octaves = hold(place.sar(FRACTION_BITS));
  const scaled = hold(bits.sub(octaves.shl(FRACTION_BITS)).asF64());

  // What is left is log(1 + r), for an r of at most 2^-7.
  const leading = shortened(scaled, 26);
  const r = hold(leading.mul(step.inverse).sub(1).add(scaled.sub(leading).mul(step.inverse)));
  const [square, short, count] = [hold(r.mul(r)), shortened(r, 26), hold(octaves.toF64())];
  const first = exactSum(hold(count.mul(LN2.high).add(step.logHigh)), r);
  const second = exactSum(first.high, short.mul(short).mul(-0.5));
  const tail = polynomial(
    r,
    square,
    [3, -4, 5, -6, 7, -8, 9, -10].map((each) => 1 / each),
  );
  const lost = first.low.add(second.low).add(short.sub(r).mul(short.add(r)).mul(0.5));
  const rest = hold(count.mul(LN2.low).add(step.logLow).add(lost).add(square.mul(r).mul(tail)));
  const high = shortened(second.high.add(rest), 26);
  return { high, low: hold(second.high.sub(high).add(rest)) };
}

function exponentialOf({ high, low }: Wide, stepOf: StepFinder): F64 {
  const steps = roundedTo(1, high.mul(POWER_STEPS / Math.LN2));
  const count = hold(steps.toI64InRange());
  const step = stepOf(count.low().and(POWER_STEPS - 1));
  const small = low.sub(steps.mul(LN2.low / POWER_STEPS));
  const r = hold(high.sub(steps.mul(LN2.high / POWER_STEPS)).add(small));
  const square = hold(r.mul(r));
  const growth = r.add(
    square.mul(
      polynomial(
        r,
        square,
        [2, 6, 24, 120, 720].map((each) => 1 / each),
      ),
    ),
  );
  const fraction = step.powerHigh.add(step.powerLow.add(step.powerHigh.mul(growth)));
  return fraction.mul(powerOfTwo(count.sar(STEP_BITS)));
}

type Power = Callable<readonly [typeof F64, typeof F64], typeof F64>;

export const generalPower: Power = define("generalPower", [F64, F64], F64, (base, exponent) => {
  const isWhole = exponent.trunc().eq(exponent).and(exponent.abs().le(MAX_WHOLE_EXPONENT));
  when(isWhole, () => wholePower.tailCall(base, exponent));
  when(exponent.eq(0.5).and(base.gt(0)), () => answer(base.sqrt()));
  block((unusual) => {
    unusual.jumpUnless(base.ge(2 ** (1 - EXPONENT_BIAS)).and(base.lt(Infinity)));
    const stepOf: StepFinder = (place) => {
      const index = hold(place);
      const step = stepAt(index);
      // Starting again keeps every value of the usual path in a register.
      when(step.inverse.eq(0), () => fillAndRetry.tailCall(index, base, exponent));
      return step;
    };
    const logarithm = logarithmOf(base, stepOf);
    const short = shortened(exponent, 26);
    const high = hold(short.mul(logarithm.high));
    unusual.jumpUnless(high.abs().lt(MAX_LOGARITHM));
    const low = exponent.sub(short).mul(logarithm.high).add(exponent.mul(logarithm.low));
    answer(exponentialOf({ high, low }, stepOf));
  });
  answer(host.pow(base, exponent));
});

const fillAndRetry = define("fillAndRetry", [I32, F64, F64], F64, (index, base, exponent) => {
  fillStep(index);
  generalPower.tailCall(base, exponent);
});
