/** Defining and calling functions. */

import { body, type Body, type Definition, type Signature } from "./body.ts";
import {
  F64,
  I32,
  custom,
  f64,
  i32,
  i64,
  localAt,
  typeCodeOf,
  type Expression,
  type ExpressionClass,
  type Float64,
  type Int32,
  type Int64,
  type Literal,
  type Place,
} from "./expression.ts";

const Op = { call: 0x10, callIndirect: 0x11, tailCall: 0x12, tailCallIndirect: 0x13 } as const;

type Types = readonly ExpressionClass[];
type Result = ExpressionClass | undefined;
type Arguments<P extends Types> = { [K in keyof P]: Literal<InstanceType<P[K]>> };
type Parameters<P extends Types> = { [K in keyof P]: Place<InstanceType<P[K]>> };
type Value<R extends Result> = R extends ExpressionClass<infer T> ? T : void;

/** Calling one that has a result gives an expression; one that has none is a statement. */
export interface Callable<P extends Types, R extends Result> {
  (...values: Arguments<P>): Value<R>;
  readonly definition: Definition;
  /** Replaces the calling function, and so returns from it. */
  tailCall(...values: Arguments<P>): void;
}

export interface IndirectCallable<P extends Types, R extends Result> {
  (index: I32, ...values: Arguments<P>): Value<R>;
  tailCall(index: I32, ...values: Arguments<P>): void;
}

function signatureOf(parameters: Types, result: Result): Signature {
  return { parameters: parameters.map(typeCodeOf), result: result && typeCodeOf(result) };
}

function emitArguments(into: Body, types: Types, values: readonly unknown[]): void {
  values.forEach((value, index) => {
    if (types[index] === I32) i32(value as Int32).emit(into);
    else if (types[index] === F64) f64(value as Float64).emit(into);
    else i64(value as Int64).emit(into);
  });
}

function expressionOrStatement(result: Result, emit: (into: Body) => void): Expression | void {
  if (result) return custom(result, emit);
  if (body.reachable && !body.isDry) emit(body);
}

function leave(emit: (into: Body) => void): void {
  expressionOrStatement(undefined, emit);
  body.reachable = false;
}

function callable<P extends Types, R extends Result>(
  definition: Definition,
  parameters: P,
  result: R,
): Callable<P, R> {
  const emitter = (op: number, values: readonly unknown[]) => (into: Body) => {
    emitArguments(into, parameters, values);
    const around = op === Op.call ? into.aroundCalls : undefined;
    around?.before();
    into.code.byte(op);
    into.calls.push({ code: into.code, position: into.code.reserveIndex(), callee: definition });
    around?.after();
  };
  const call = (...values: Arguments<P>): Value<R> =>
    expressionOrStatement(result, emitter(Op.call, values)) as Value<R>;
  call.definition = definition;
  call.tailCall = (...values: Arguments<P>): void => leave(emitter(Op.tailCall, values));
  return call;
}

/** A function whose body `write` produces, each time that a module includes it. */
export function define<const P extends Types, R extends Result>(
  name: string,
  parameters: P,
  result: R,
  write: (...parameters: Parameters<P>) => void,
): Callable<P, R> {
  const writeBody = (): void =>
    write(...(parameters.map((type, index) => localAt(type, index)) as Parameters<P>));
  const definition = { name, ...signatureOf(parameters, result), write: writeBody };
  return callable(definition, parameters, result);
}

/**
 * From here on, each direct call stores these variables in their homes and loads them again. V8 keeps
 * a variable that lives across any call on the native stack, even on the paths that make none.
 */
export function keepInMemoryAcrossCalls(
  ...pairs: [variable: Place<I32>, home: Place<I32>][]
): void {
  body.aroundCalls = {
    before: () => pairs.forEach(([variable, home]) => home.set(variable)),
    after: () => pairs.forEach(([variable, home]) => variable.set(home)),
  };
}

/** A function that the module imports. */
export function imported<const P extends Types, R extends Result>(
  name: string,
  parameters: P,
  result: R,
): Callable<P, R> {
  return callable({ name, ...signatureOf(parameters, result) }, parameters, result);
}

/** Calls through the function table, to any function with this signature. */
export function indirect<const P extends Types, R extends Result>(
  parameters: P,
  result: R,
): IndirectCallable<P, R> {
  const signature = signatureOf(parameters, result);
  const emitter = (op: number, index: I32, values: readonly unknown[]) => (into: Body) => {
    emitArguments(into, parameters, values);
    index.emit(into);
    into.code.byte(op);
    into.indirectCalls.push({ code: into.code, position: into.code.reserveIndex(), signature });
    into.code.byte(0);
  };
  const call = (index: I32, ...values: Arguments<P>): Value<R> =>
    expressionOrStatement(result, emitter(Op.callIndirect, index, values)) as Value<R>;
  call.tailCall = (index: I32, ...values: Arguments<P>): void =>
    leave(emitter(Op.tailCallIndirect, index, values));
  return call;
}
