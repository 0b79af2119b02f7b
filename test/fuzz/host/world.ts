/** The state that the steps of one sequence share, and the log of what they did. */

import { AsyncLocalStorage } from "node:async_hooks";
import { inspect } from "node:util";
import type * as Neap from "../../../src/index.ts";
import type { Tally } from "../finding.ts";
import type { Choices, Made } from "./choices.ts";
import type { Twins } from "./jobs.ts";
import { type Held, type Rights, RULES, type Scope, type Subject, type Vm } from "./model.ts";
import type { Resource } from "./resources.ts";
import type { Run } from "./runs.ts";

export type Library = typeof Neap;

/** Holds the name of the call into Lua that is under way. */
export const context = new AsyncLocalStorage<string>();

export interface Outcome {
  readonly value?: unknown;
  readonly error?: Error & { readonly limit?: string };
}

export function attempt(action: () => unknown): Outcome {
  try {
    return { value: action() };
  } catch (error) {
    return { error: error as Error };
  }
}

let worlds = 0;

export class World {
  /** Tells its secrets from those of an earlier play of the same steps. */
  readonly serial = ++worlds;
  readonly log: string[] = [];
  /** The first rule that was broken. The title is the same for every finding of one kind. */
  broken: { readonly title: string; readonly detail: string } | undefined;

  readonly vms: Vm[] = [];
  scopes: Scope[] = [];
  /** The functions that every scope has, and all else that a snapshot may name. */
  readonly functions: Record<string, (...args: never[]) => unknown> = {};
  readonly named: Record<string, object> = {};

  readonly subjects: Subject[] = [];
  readonly tokens: (Made & { token: object; subject: Subject; rights: Rights; family: string })[] =
    [];
  readonly documents: (Made & { data: object })[] = [];
  /** Where the host and scripts leave objects for each other, through a writable view. */
  readonly shelf: Record<string, object> = {};
  /** For data that a script has handed over as a view, whether any such view was writable. */
  readonly handedOver = new Map<object, boolean>();
  readonly classes: (new () => object)[] = [];

  readonly runs = new Map<string, Run>();
  readonly jobs: Twins[] = [];
  readonly resources: Resource[] = [];
  readonly callables: (Made & { vm: Vm; check(choices: Choices): void })[] = [];
  /** The numbers that `math.random` has given, by seed and position if it was seeded. */
  readonly draws = new Map<string, unknown>();

  private readonly names = new Map<unknown, string>();
  private readonly counts = new Map<string, number>();

  constructor(
    readonly library: Library,
    readonly tally: Tally,
  ) {}

  /** Notes a broken rule. It does not throw, since a script could catch that. */
  check(holds: unknown, rule: keyof typeof RULES, symptom: string, ...seen: unknown[]): boolean {
    if (holds) return true;
    const detail = seen.map((each) => this.show(each)).join(", ");
    this.broken ??= { title: `${RULES[rule]}: ${symptom}`, detail };
    return false;
  }

  /** Gives the value of something that has no reason to fail. */
  succeeded({ value, error }: Outcome, what: string): unknown {
    this.check(!error, "working", `${what} failed`, error);
    return value;
  }

  newName(prefix: string): string {
    this.counts.set(prefix, (this.counts.get(prefix) ?? 0) + 1);
    return `${prefix}${this.counts.get(prefix)}`;
  }

  /** Logs `value` as a constant. */
  declare<Value>(prefix: string, value: Value, expression: string): Value {
    const name = this.names.get(value) ?? this.newName(prefix);
    if (!this.names.has(value)) this.log.push(`const ${name} = ${expression};`);
    this.call(value, name);
    return value;
  }

  /** Has the log say `name` for a value. */
  call<Value>(value: Value, name: string): Value {
    this.names.set(value, name);
    return value;
  }

  show(value: unknown): string {
    if (this.names.has(value)) return this.names.get(value)!;
    if (value instanceof Error) return `${value.name}: ${value.message}`;
    const list = (items: Iterable<unknown>): string =>
      `[${Array.from(items, (item) => this.show(item)).join(", ")}]`;
    if (Array.isArray(value)) return list(value);
    if (value instanceof Map || value instanceof Set || value instanceof Float64Array)
      return `new ${value.constructor.name}(${list(value)})`;
    if (!value || Object.getPrototypeOf(value) !== Object.prototype) return inspect(value);
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return `{ ${entries.map(([key, item]) => `${key}: ${this.show(item)}`).join(", ")} }`;
  }

  /** Logs a call of `run` or `runAsync`, and gives its options. */
  prepare(scope: Scope, method: string, source: string, given: Neap.RunOptions): Neap.RunOptions {
    const options = { ...given, env: scope.env?.table };
    const shown = this.show(options).replace(/^\{ +\}$/, "");
    this.log.push(`${scope.vm.name}.${method}(\`${source}\`${shown && `, ${shown}`});`);
    return options;
  }

  run(scope: Scope, source: string, given: Neap.RunOptions = {}): Outcome {
    const options = this.prepare(scope, "run", source, given);
    const outcome = attempt(() => scope.vm.lua.run(source, options));
    const { error } = outcome;
    const isLuaError = !error || error instanceof this.library.LuaError;
    this.check(isLuaError, "working", "a script's error is not a LuaError", error);
    return outcome;
  }

  /** Runs a script that has no reason to fail. */
  evaluate(scope: Scope, source: string, given?: Neap.RunOptions): unknown {
    return this.succeeded(this.run(scope, source, given), "a plain script");
  }

  subjectOf(object: unknown): Subject | undefined {
    return this.subjects.find((subject) => subject.object === object);
  }

  /** A variable of one kind, in any scope. */
  pickHeld<Kind extends Held["kind"]>(
    choices: Choices,
    ...kinds: Kind[]
  ): { scope: Scope; held: Extract<Held, { kind: Kind }> } | undefined {
    const all = this.scopes.flatMap((scope) =>
      scope.variables
        .filter((held): held is Extract<Held, { kind: Kind }> => kinds.includes(held.kind as Kind))
        .map((held) => ({ scope, held, origin: scope.origin ^ Math.imul(held.origin, 31) })),
    );
    return choices.among(all);
  }
}
