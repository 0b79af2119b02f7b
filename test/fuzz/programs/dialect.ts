/** How the generator writes for a version of Lua. It thinks in 5.4, and a dialect leaves out, rewrites and adds to that. */

import type { Weighted } from "../random.ts";
import type { Context, Type } from "./context.ts";

export type Of = (type: Type) => string;
export type Forms = Weighted<string | undefined>;

export interface Dialect {
  /** Without them, the type `integer` is a number that is most often whole. */
  readonly hasIntegers: boolean;
  /** Whether the oracle takes `goto`, and `<close>`. */
  readonly hasGoto: boolean;
  readonly hasClosing: boolean;
  readonly yieldsAcrossPcall: boolean;
  /** Whether a comparison may ask the metamethod of one side alone. */
  readonly comparesMixedTypes: boolean;
  /** An operator applied, in brackets. A unary one has "" on its left. */
  apply(left: string, operator: string, right: string): string;
  /** More expressions of a type, and more statements, which lean on what is particular to the version. */
  expressions(context: Context, type: Type, of: Of): Forms;
  statements(context: Context, of: Of): Weighted<string | readonly string[] | undefined>;
  /** The last step, over the whole program. */
  rewrite(source: string): string;
}

export const DIALECT_54: Dialect = {
  hasIntegers: true,
  hasGoto: true,
  hasClosing: true,
  yieldsAcrossPcall: true,
  comparesMixedTypes: true,
  apply: (left, operator, right) => `(${left && `${left} `}${operator} ${right})`,
  expressions: () => [],
  statements: () => [],
  rewrite: (source) => source,
};
