/** A facet says what a script may do with a JS object. It belongs to no VM, and never changes. */

import type { HostFunction, OperatorName, UserdataOptions, ValueOptions } from "../types.ts";
import { BY_DEFAULT } from "../values/function-info.ts";

// prettier-ignore
export const OPERATOR_NAMES: readonly OperatorName[] = [
  "add", "sub", "mul", "div", "mod", "pow", "unm", "idiv", "band", "bor", "bxor", "shl", "shr", "bnot",
  "concat", "len", "eq", "lt", "le", "index", "newindex", "call", "tostring", "pairs", "close",
];

type OperatorTable = { readonly [Name in OperatorName]?: HostFunction | undefined };

type FacetOptions = UserdataOptions<string, never>;

export interface Facet {
  /** An "object" is from `lua.userdata`, and a "closer" is the closing value of a `for` loop over a host iterator. */
  readonly kind: "object" | "instance" | "class" | "view" | "writable view" | "closer";
  /** What messages call its type, if not "userdata". */
  readonly name: string | undefined;
  /** The members that a script may read, which include the writable ones. */
  readonly members: ReadonlySet<string>;
  readonly writable: ReadonlySet<string>;
  readonly operators: OperatorTable;
  /** How the arguments of its methods and operators are converted. */
  readonly reading: ValueOptions;
  /** For an instance or a class, the class whose definition it comes from. */
  readonly definedBy?: object;
  /** For a class, the function that makes an instance. */
  readonly construct?: HostFunction | undefined;
  /** Whether `construct` is a function of the host's, rather than `new`. */
  readonly hasOwnConstructor?: boolean;
}

const NO_NAMES: ReadonlySet<string> = new Set();
export const NO_OPERATORS: OperatorTable = {};

export const BLANK_FACET: Facet = {
  kind: "object",
  name: undefined,
  members: NO_NAMES,
  writable: NO_NAMES,
  operators: NO_OPERATORS,
  reading: BY_DEFAULT,
};
const viewOfKind = (kind: Facet["kind"]): Facet => ({ ...BLANK_FACET, kind, name: "view" });
export const VIEW = viewOfKind("view");
export const WRITABLE_VIEW = viewOfKind("writable view");

export function isView(facet: Facet): boolean {
  return facet === VIEW || facet === WRITABLE_VIEW;
}

export function operatorNames(operators: OperatorTable): OperatorName[] {
  return (Object.keys(operators) as OperatorName[]).filter((name) => operators[name]);
}

function someOperators(
  operators: OperatorTable,
  isKept?: (name: OperatorName) => boolean,
): OperatorTable {
  const names = operatorNames(operators).filter(isKept ?? Boolean);
  if (names.length === 0) return NO_OPERATORS;
  return Object.fromEntries(names.map((name) => [name, operators[name]]));
}

/** Copies what it needs of the options, so that the host cannot change the facet later. */
export function newFacet(members: readonly string[], options: FacetOptions): Facet {
  const { writable = [], operators = NO_OPERATORS, tables, strings } = options;
  return {
    ...BLANK_FACET,
    members: new Set([...members, ...writable]),
    writable: new Set(writable),
    operators: someOperators(operators),
    reading: { tables: tables === "handle" ? tables : undefined, strings },
  };
}

/** A subclass shows what its base does, and what its own definition adds. */
export function inherit(base: Facet, own: Facet): Facet {
  return {
    ...own,
    members: new Set([...base.members, ...own.members]),
    writable: new Set([...base.writable, ...own.writable]),
    operators: { ...base.operators, ...own.operators },
    reading: {
      tables: own.reading.tables ?? base.reading.tables,
      strings: own.reading.strings ?? base.reading.strings,
    },
  };
}

function areEqual(left: ReadonlySet<string>, right: ReadonlySet<string>): boolean {
  return left.size === right.size && [...left].every((name) => right.has(name));
}

export function areAlike(left: Facet, right: Facet): boolean {
  const operators = operatorNames({ ...left.operators, ...right.operators });
  return (
    left.kind === right.kind &&
    left.reading.tables === right.reading.tables &&
    left.reading.strings === right.reading.strings &&
    areEqual(left.members, right.members) &&
    areEqual(left.writable, right.writable) &&
    operators.every((name) => left.operators[name] === right.operators[name])
  );
}

/** Returns a facet with only what both show. If one of the two is that facet already, it returns that one. */
export function inCommon(earlier: Facet, later: Facet): Facet {
  const shared = (left: ReadonlySet<string>, right: ReadonlySet<string>): Set<string> =>
    new Set([...left].filter((name) => right.has(name)));
  const { operators } = later;
  const common: Facet = {
    ...later,
    members: shared(earlier.members, later.members),
    writable: shared(earlier.writable, later.writable),
    operators: someOperators(operators, (name) => operators[name] === earlier.operators[name]),
  };
  return [later, earlier].find((each) => areAlike(each, common)) ?? common;
}
