/** What the generator knows at a point in the program: the names in scope, and what it may spend. */

import type { Random } from "../random.ts";
import type { Dialect } from "./dialect.ts";
import { PRELUDE, type Helper } from "./prelude.ts";

/**
 * What a value is sure to support, so that programs run long before they fail. A `list` is a
 * sequence of 3 to 12 numbers, a `record` has numbers under x, y and z, an `object` has every
 * metamethod, and an `operand` is anything that arithmetic accepts.
 */
// prettier-ignore
export type Type =
  | "integer" | "float" | "number" | "string" | "boolean"
  | "list" | "record" | "map" | "object" | "operand" | "any";

export function isSubtype(type: Type, wanted: Type): boolean {
  if (type === wanted || wanted === "any") return true;
  const isNumber = type === "integer" || type === "float" || type === "number";
  return wanted === "number" ? isNumber : wanted === "operand" && (isNumber || type === "object");
}

export interface Variable {
  readonly name: string;
  readonly type: Type;
  /** How many functions it is inside. A global has -1. */
  readonly level: number;
  readonly isAssignable: boolean;
}

export interface Callee {
  /** The expression that gives the function. */
  readonly name: string;
  readonly parameters: readonly Type[];
  readonly results: readonly Type[];
  readonly isVararg: boolean;
  /** Roughly how many statements one call runs. */
  readonly cost: number;
  /** Lua leaves open when an operand is read, so these are called only as whole statements. */
  readonly assignsOuterLocals: boolean;
  readonly mayFail: boolean;
}

export interface FunctionState {
  readonly level: number;
  readonly results: readonly Type[];
  readonly isVararg: boolean;
  readonly mayAssignOuterLocals: boolean;
  readonly mayFail: boolean;
  cost: number;
}

export class Program {
  readonly helpers = new Set<Helper>();
  private names = 0;

  constructor(
    readonly random: Random,
    readonly dialect: Dialect,
    /** How often its hot loop goes round. */
    readonly turns: number,
    readonly mayYield: boolean,
    /** Whether its hot loop is in the main chunk, where an error ends the program. */
    readonly isAtTop: boolean,
  ) {}

  newName(prefix: string): string {
    return prefix + ++this.names;
  }

  use(helper: Helper): string {
    this.helpers.add(helper);
    return helper;
  }

  get prelude(): string[] {
    const helpers = Object.keys(PRELUDE) as Helper[];
    return helpers.filter((each) => this.helpers.has(each)).flatMap((each) => PRELUDE[each]);
  }
}

/** The statements that one turn of the hot loop may run. */
export const TURN_BUDGET = 120;

export class Context {
  variables: Variable[] = [];
  callees: Callee[] = [];
  /** An integer that rises through the run, for changing behaviour late. */
  clock = "tick";
  /** How often the code here runs for each call of its function, or turn of the hot loop. */
  repeats = 1;
  nesting = 0;
  isInLoop = false;
  /** Whether the code here runs only at a few values of the clock. */
  isRare = false;
  /** Whether its numbers fit the word, so that the compiler leaves boxes out until late. */
  isTame = false;

  constructor(
    readonly program: Program,
    public owner: FunctionState,
  ) {}

  get random(): Random {
    return this.program.random;
  }

  get dialect(): Dialect {
    return this.program.dialect;
  }

  /** The context of a block inside this one. */
  inner(changes: Partial<Context> = {}): Context {
    const scope = { variables: [...this.variables], callees: [...this.callees] };
    const inner = new Context(this.program, this.owner);
    return Object.assign(inner, this, scope, { nesting: this.nesting + 1 }, changes);
  }

  declare(type: Type, isAssignable = true): string {
    const name = this.program.newName(type[0]);
    this.variables.push({ name, type, level: this.owner.level, isAssignable });
    return name;
  }

  /** Prefers the function's own locals, since one that is captured lives in the heap. */
  variable(accepts: (variable: Variable) => boolean): Variable | undefined {
    const all = this.variables.filter(accepts);
    const own = all.filter(({ level }) => level === this.owner.level);
    return this.random.pick(own.length > 0 && this.random.percent(75) ? own : all);
  }

  readable(wanted: Type): string | undefined {
    return this.variable(({ type }) => isSubtype(type, wanted))?.name;
  }

  assignable(): Variable | undefined {
    const { level: own, mayAssignOuterLocals } = this.owner;
    return this.variable(
      ({ isAssignable, level }) =>
        isAssignable && (level === own || level < 0 || mayAssignOuterLocals),
    );
  }

  /** Takes the cost from the budget, unless that would overdraw it. */
  afford(cost: number): boolean {
    if (this.owner.cost + cost * this.repeats > TURN_BUDGET) return false;
    this.owner.cost += cost * this.repeats;
    return true;
  }

  callee(accepts: (callee: Callee) => boolean): Callee | undefined {
    const callee: Callee | undefined = this.random.pick(this.callees.filter(accepts));
    return callee && this.afford(callee.cost) ? callee : undefined;
  }

  /** A value of the clock at which the compiler has most likely made its guesses. */
  lateTurn(): number {
    const { turns } = this.program;
    return this.random.between(Math.floor(turns * 0.5), turns - 1);
  }

  /** One value and then another, with no branch that the compiler could leave out as never taken. */
  switching(first: string, second: string): string {
    return `({${first}, (${second})})[${this.clock} // ${this.lateTurn() + 1} + 1]`;
  }

  /** False until the code is hot. */
  late(): string {
    const { clock, random } = this;
    const turn = this.lateTurn();
    return random.pick([
      `${clock} > ${turn}`,
      `${clock} > ${turn}`,
      `${clock} == ${turn}`,
      `${clock} > ${turn} and ${clock} % ${random.between(2, 5)} == 0`,
    ]);
  }
}
