/**
 * Typed expressions. An expression is a tree, evaluated anew by each statement that uses it:
 * pin it with `hold` to evaluate it once, at that point. Operations on i32 constants are folded,
 * so a test that is decided when generating leaves no code.
 */

import { TypeCode, body, type Body } from "./body.ts";

const SELECT = 0x1b;
const LOCAL_GET = 0x20;
const LOCAL_SET = 0x21;
const LAST_LOAD = 0x35;
const I32_CONST = 0x41;
const I64_CONST = 0x42;
const F64_CONST = 0x44;
const NOT = 0x45;
const LAST_COMPARISON = 0x66;
const ADD = 0x6a;
const AND = 0x71;
const OR = 0x72;
const CUSTOM = -1;
/** Comes between a load or a store and its offset. */
const NO_ALIGNMENT = 0;
/** The store that matches each load. */
const STORES: Record<number, number> = {
  0x28: 0x36,
  0x29: 0x37,
  0x2b: 0x39,
  0x2d: 0x3a,
  0x2f: 0x3b,
};

/** The comparison that gives the opposite answer. Floats have none for an order, because of NaN. */
const OPPOSITES = new Uint8Array(256);
// prettier-ignore
for (const [one, other] of [[0x46, 0x47], [0x48, 0x4e], [0x49, 0x4f], [0x4a, 0x4c], [0x51, 0x52], [0x53, 0x59], [0x54, 0x5a], [0x55, 0x57], [0x61, 0x62]])
  [OPPOSITES[one], OPPOSITES[other]] = [other, one];

type Immediate = number | bigint | ((into: Body) => void);

export abstract class Expression {
  abstract readonly type: TypeCode;
  readonly isConstant: boolean;
  /** Its value, if that is known when generating. */
  readonly known: number | bigint | undefined;

  constructor(
    readonly op: number,
    readonly left?: Expression,
    readonly right?: Expression,
    readonly immediate: Immediate = 0,
  ) {
    const isConstant = (this.isConstant = op >= I32_CONST && op <= F64_CONST);
    this.known = isConstant ? (immediate as number | bigint) : undefined;
  }

  /** Whether evaluating it again costs nothing. */
  get isAtom(): boolean {
    return this.op === LOCAL_GET || this.isConstant;
  }

  /** The hottest function of a translation, so it writes the usual bytes itself. */
  emit(into: Body): void {
    const { op, left, immediate } = this;
    if (left !== undefined) {
      left.emit(into);
      this.right?.emit(into);
    }
    if (op === CUSTOM) return (immediate as (into: Body) => void)(into);
    const { code } = into;
    let at = code.length;
    const buffer = at < code.limit ? code.buffer : code.grow();
    buffer[at++] = op;
    if (op <= LAST_LOAD) {
      if (op !== LOCAL_GET) buffer[at++] = NO_ALIGNMENT;
      let rest = immediate as number;
      for (; rest >= 0x80; rest >>>= 7) buffer[at++] = rest | 0x80;
      buffer[at++] = rest;
    } else if (op === I32_CONST) {
      let rest = immediate as number;
      for (; rest >= 0x40 || rest < -0x40; rest >>= 7) buffer[at++] = rest | 0x80;
      buffer[at++] = rest & 0x7f;
    }
    code.length = at;
    if (op === I64_CONST) code.signed64(immediate as bigint);
    else if (op === F64_CONST) code.float64(immediate as number);
  }

  /** Public only on a `Place`. */
  protected assign(value: Expression): void {
    if (!body.reachable || body.isDry) return;
    const { left: address } = this;
    address?.emit(body);
    value.emit(body);
    if (address) body.code.byte(STORES[this.op]);
    body.code.instruction(address ? NO_ALIGNMENT : LOCAL_SET, this.immediate as number);
  }
}

export type Int32 = I32 | number;
export type Int64 = I64 | bigint | number;
export type Float64 = F64 | number;
export type Literal<T> = T extends I32
  ? Int32
  : T extends I64
    ? Int64
    : T extends F64
      ? Float64
      : T;
/** A local or a piece of memory. */
export type Place<T extends Expression> = T & { set(value: Literal<T>): void };

/** Generating is part of running, in the compiled tier, so the commonest constants are shared. */
const SHARED = 128;
const shared32 = new Array<I32 | undefined>(SHARED).fill(undefined);
const shared64 = new Array<I64 | undefined>(SHARED).fill(undefined);

const MIN_64 = -(2n ** 63n);

export function i32(value: Int32): I32 {
  if (typeof value !== "number") return value;
  const wrapped = value | 0;
  if (wrapped >>> 0 >= SHARED) return new I32(I32_CONST, undefined, undefined, wrapped);
  return (shared32[wrapped] ??= new I32(I32_CONST, undefined, undefined, wrapped));
}

export function i64(value: Int64): I64 {
  if (typeof value === "object") return value;
  if (typeof value === "bigint") {
    const fits = value <= 0x7fffffffffffffffn && value >= MIN_64;
    return new I64(I64_CONST, undefined, undefined, fits ? value : BigInt.asIntN(64, value));
  }
  if (value < 0 || value >= SHARED) return i64(BigInt(value));
  return (shared64[value] ??= new I64(I64_CONST, undefined, undefined, BigInt(value)));
}

export function f64(value: Float64): F64 {
  return typeof value === "number" ? new F64(F64_CONST, undefined, undefined, value) : value;
}

function hasNoCall(value: Expression | undefined): boolean {
  for (; value; value = value.left)
    if (value.op === CUSTOM || (value.right && !value.right.isConstant && !hasNoCall(value.right)))
      return false;
  return true;
}

/** Whether it is 0 or 1, and may be left unevaluated. */
function isTest(value: Expression | undefined): value is I32 {
  if (!value) return false;
  const { op, left, right, immediate } = value;
  if (op === AND || op === OR) return isTest(left) && isTest(right);
  if (op === I32_CONST) return immediate === 0 || immediate === 1;
  return op >= NOT && op <= LAST_COMPARISON && hasNoCall(value);
}

export function truth(value: boolean): I32 {
  return i32(value ? 1 : 0);
}

// prettier-ignore
/** Addresses, counts and conditions. Comparisons are signed, except `below` and `atOrAbove`. */
export class I32 extends Expression {
  get type(): TypeCode { return TypeCode.i32; }
  declare readonly known: number | undefined;

  add(other: Int32): I32 {
    const amount = typeof other === "number" ? other | 0 : other.known;
    if (amount === 0) return this;
    const earlier = this.op === ADD ? (this.right as I32).known : undefined;
    if (amount !== undefined && earlier !== undefined) return (this.left as I32).add(earlier + amount);
    if (amount === undefined && this.isConstant) return i32(other).add(this);
    return this.known === undefined ? new I32(ADD, this, i32(other)) : i32(this.known + (amount as number));
  }
  sub(other: Int32): I32 {
    const amount = i32(other).known;
    return amount === undefined ? new I32(0x6b, this, i32(other)) : this.add(-amount);
  }
  mul(other: Int32): I32 { return this.binary(0x6c, other, Math.imul); }
  and(other: Int32): I32 { return this.binary(0x71, other, (a, b) => a & b); }
  or(other: Int32): I32 { return this.binary(0x72, other, (a, b) => a | b); }
  xor(other: Int32): I32 { return this.binary(0x73, other, (a, b) => a ^ b); }
  shl(other: Int32): I32 { return this.binary(0x74, other, (a, b) => a << b); }
  shr(other: Int32): I32 { return this.binary(0x76, other, (a, b) => a >>> b); }
  eq(other: Int32): I32 { return this.binary(0x46, other, (a, b) => +(a === b)); }
  ne(other: Int32): I32 { return this.binary(0x47, other, (a, b) => +(a !== b)); }
  lt(other: Int32): I32 { return this.binary(0x48, other, (a, b) => +(a < b)); }
  gt(other: Int32): I32 { return this.binary(0x4a, other, (a, b) => +(a > b)); }
  le(other: Int32): I32 { return this.binary(0x4c, other, (a, b) => +(a <= b)); }
  ge(other: Int32): I32 { return this.binary(0x4e, other, (a, b) => +(a >= b)); }
  below(other: Int32): I32 { return this.binary(0x49, other, (a, b) => +(a >>> 0 < b >>> 0)); }
  atOrAbove(other: Int32): I32 { return this.binary(0x4f, other, (a, b) => +(a >>> 0 >= b >>> 0)); }
  not(): I32 {
    if (this.isConstant) return truth(this.known === 0);
    const opposite = OPPOSITES[this.op];
    if (opposite > 0) return new I32(opposite, this.left, this.right);
    return this.op === NOT && isTest(this.left) ? this.left : new I32(NOT, this);
  }
  /** Whether it is surely no constant, and has neither `alternatives` nor `obstacles`. */
  isSimple(): boolean {
    const { op } = this.op === NOT ? (this.left as I32) : this;
    return op !== AND && op !== OR && op !== NOT && op !== I32_CONST;
  }
  /** For a test that is the `or` of two others, those two. V8 makes better code of a branch for each. */
  alternatives(): [I32, I32] | undefined {
    if (this.op === NOT) return (this.left as I32).obstacles();
    return this.op === OR && isTest(this) ? [this.left as I32, this.right as I32] : undefined;
  }
  /** For a test that fails if either of two others holds, those two. */
  obstacles(): [I32, I32] | undefined {
    if (this.op === NOT) return (this.left as I32).alternatives();
    return this.op === AND && isTest(this) ? [(this.left as I32).not(), (this.right as I32).not()] : undefined;
  }
  leadingZeros(): I32 { return new I32(0x67, this); }
  trailingZeros(): I32 { return new I32(0x68, this); }
  /** As an unsigned number. */
  toI64(): I64 { return this.known === undefined ? new I64(0xad, this) : i64(this.known >>> 0); }
  toSignedI64(): I64 { return new I64(0xac, this); }
  /** Shifts the sign in. */
  sar(other: Int32): I32 { return new I32(0x75, this, i32(other)); }
  rotl(other: Int32): I32 { return new I32(0x77, this, i32(other)); }
  rotr(other: Int32): I32 { return new I32(0x78, this, i32(other)); }
  /** Its bits as a float32, widened. */
  asFloat32(): F64 { return new F64(0xbb, new I32(0xbe, this)); }

  protected set(value: Int32): void { this.assign(typeof value === "number" ? i32(value) : value); }

  private binary(op: number, other: Int32, fold: (a: number, b: number) => number): I32 {
    const right = i32(other);
    if (this.isConstant && right.isConstant) return i32(fold(this.known as number, right.known as number));
    return new I32(op, this, right);
  }
}

// prettier-ignore
/** Words and Lua's integers. */
export class I64 extends Expression {
  get type(): TypeCode { return TypeCode.i64; }
  declare readonly known: bigint | undefined;

  add(other: Int64): I64 { return new I64(0x7c, this, i64(other)); }
  sub(other: Int64): I64 {
    const right = i64(other);
    return this.isConstant && right.isConstant ? i64((this.known as bigint) - (right.known as bigint)) : new I64(0x7d, this, right);
  }
  mul(other: Int64): I64 { return new I64(0x7e, this, i64(other)); }
  div(other: Int64): I64 { return new I64(0x7f, this, i64(other)); }
  divUnsigned(other: Int64): I64 { return new I64(0x80, this, i64(other)); }
  rem(other: Int64): I64 { return new I64(0x81, this, i64(other)); }
  remUnsigned(other: Int64): I64 { return new I64(0x82, this, i64(other)); }
  and(other: Int64): I64 { return new I64(0x83, this, i64(other)); }
  or(other: Int64): I64 { return new I64(0x84, this, i64(other)); }
  xor(other: Int64): I64 { return new I64(0x85, this, i64(other)); }
  shl(other: Int64): I64 { return new I64(0x86, this, i64(other)); }
  /** Shifts the sign in. */
  sar(other: Int64): I64 { return new I64(0x87, this, i64(other)); }
  shr(other: Int64): I64 { return new I64(0x88, this, i64(other)); }
  rotl(other: Int64): I64 { return new I64(0x89, this, i64(other)); }
  rotr(other: Int64): I64 { return new I64(0x8a, this, i64(other)); }
  eq(other: Int64): I32 { return this.compare(0x51, other, (a, b) => a === b); }
  ne(other: Int64): I32 { return this.compare(0x52, other, (a, b) => a !== b); }
  lt(other: Int64): I32 { return this.compare(0x53, other, (a, b) => a < b); }
  gt(other: Int64): I32 { return this.compare(0x55, other, (a, b) => a > b); }
  le(other: Int64): I32 { return this.compare(0x57, other, (a, b) => a <= b); }
  ge(other: Int64): I32 { return this.compare(0x59, other, (a, b) => a >= b); }
  below(other: Int64): I32 { return new I32(0x54, this, i64(other)); }
  leadingZeros(): I64 { return new I64(0x79, this); }
  trailingZeros(): I64 { return new I64(0x7a, this); }
  low(): I32 { return this.known === undefined ? new I32(0xa7, this) : i32(Number(BigInt.asIntN(32, this.known))); }
  high(): I32 { return (this.known === undefined ? this.shr(32) : i64(this.known >> 32n)).low(); }
  toF64(): F64 { return this.known === undefined ? new F64(0xb9, this) : f64(Number(this.known)); }
  /** The double with these bits. */
  asF64(): F64 { return new F64(0xbf, this); }

  protected set(value: Int64): void { this.assign(typeof value === "object" ? value : i64(value)); }

  private compare(op: number, other: Int64, fold: (a: bigint, b: bigint) => boolean): I32 {
    const right = i64(other);
    if (this.isConstant && right.isConstant) return truth(fold(this.known as bigint, right.known as bigint));
    return new I32(op, this, right);
  }
}

// prettier-ignore
export class F64 extends Expression {
  get type(): TypeCode { return TypeCode.f64; }
  declare readonly known: number | undefined;

  add(other: Float64): F64 { return new F64(0xa0, this, f64(other)); }
  sub(other: Float64): F64 { return new F64(0xa1, this, f64(other)); }
  mul(other: Float64): F64 { return new F64(0xa2, this, f64(other)); }
  div(other: Float64): F64 { return new F64(0xa3, this, f64(other)); }
  copySign(other: Float64): F64 { return new F64(0xa6, this, f64(other)); }
  abs(): F64 { return new F64(0x99, this); }
  neg(): F64 { return new F64(0x9a, this); }
  ceil(): F64 { return new F64(0x9b, this); }
  floor(): F64 { return new F64(0x9c, this); }
  trunc(): F64 { return new F64(0x9d, this); }
  sqrt(): F64 { return new F64(0x9f, this); }
  eq(other: Float64): I32 { return new I32(0x61, this, f64(other)); }
  ne(other: Float64): I32 { return new I32(0x62, this, f64(other)); }
  lt(other: Float64): I32 { return new I32(0x63, this, f64(other)); }
  gt(other: Float64): I32 { return new I32(0x64, this, f64(other)); }
  le(other: Float64): I32 { return new I32(0x65, this, f64(other)); }
  ge(other: Float64): I32 { return new I32(0x66, this, f64(other)); }
  /** Rounds towards zero, and saturates. NaN gives 0. */
  toI64(): I64 { return custom(I64, ({ code }) => code.bytes([0xfc, 0x06]), this); }
  /** Rounds towards zero. Cheaper than `toI64`, but traps unless the result fits. */
  toI64InRange(): I64 { return new I64(0xb0, this); }
  bits(): I64 { return new I64(0xbd, this); }
  /** The bits of the nearest float32. */
  float32Bits(): I32 { return new I32(0xbc, new F64(0xb6, this)); }

  protected set(value: Float64): void { this.assign(f64(value)); }
}

export type ExpressionClass<T extends Expression = Expression> = new (
  op: number,
  left?: Expression,
  right?: Expression,
  immediate?: Immediate,
) => T;

export function typeCodeOf(type: ExpressionClass): TypeCode {
  return (type.prototype as Expression).type;
}

export function classOf<T extends Expression>(value: T): ExpressionClass<T> {
  return value.constructor as ExpressionClass<T>;
}

/** An expression that evaluates `left` and `right`, then whatever `finish` writes. */
export function custom<T extends Expression>(
  type: ExpressionClass<T>,
  finish: (into: Body) => void,
  left?: Expression,
  right?: Expression,
): T {
  return new type(CUSTOM, left, right, finish);
}

export function localAt<T extends Expression>(type: ExpressionClass<T>, index: number): Place<T> {
  return new type(LOCAL_GET, undefined, undefined, index) as Place<T>;
}

/** Evaluates both values, and picks one without a branch. */
export function select<T extends Expression>(condition: I32, ifTrue: T, ifFalse: T): T {
  if (condition.isConstant) return condition.known ? ifTrue : ifFalse;
  const finish = (into: Body): void => {
    condition.emit(into);
    into.code.byte(SELECT);
  };
  return custom(classOf(ifTrue), finish, ifTrue, ifFalse);
}

function memoryAt<T extends Expression>(type: ExpressionClass<T>, load: number) {
  return (address: Int32, offset = 0): Place<T> => {
    let base = i32(address);
    let total = offset;
    if (base.op === I32_CONST) {
      total = (total + (base.immediate as number)) >>> 0;
      base = i32(0);
    } else if (base.op === ADD && base.right?.op === I32_CONST) {
      total += base.right.immediate as number;
      base = base.left as I32;
    }
    // A Wasm offset does not wrap, so the address without it must not be negative either.
    return new type(
      load,
      total < 0 ? base.add(total) : base,
      undefined,
      Math.max(total, 0),
    ) as Place<T>;
  };
}

export const u8At = memoryAt(I32, 0x2d);
export const u16At = memoryAt(I32, 0x2f);
export const i32At = memoryAt(I32, 0x28);
export const i64At = memoryAt(I64, 0x29);
export const f64At = memoryAt(F64, 0x2b);
