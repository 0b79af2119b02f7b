/** What the fuzzer believes of each VM, in plain sets and maps. */

import type { Lua, LuaTable } from "../../../src/index.ts";
import type { Choices, Made } from "./choices.ts";
import type { World } from "./world.ts";

export const RULES = {
  secret: "no planted secret is reached",
  write: "no write vanishes",
  readOnly: "what is read-only stays so",
  value: "a value survives the trip",
  close: "each resource is closed once",
  context: "each host call has its own run's context",
  limit: "a limit holds",
  memory: "the host's memory stays bounded",
  lingering: "nothing lingers",
  task: "nothing outlives its run",
  job: "a saved job goes on as its twin does",
  slice: "slices change nothing",
  working: "what is allowed works",
};

/** One kind of step. It does nothing if the world lacks what it needs. */
export type Action = (world: World, choices: Choices) => void | Promise<void>;
export type Actions = readonly (readonly [weight: number, action: Action])[];

/** The members of an object that a script may read, and may change. */
export interface Rights {
  readonly read: readonly string[];
  readonly write: readonly string[];
}

/** A host object with a secret in each member. */
export interface Subject extends Made {
  readonly object: Record<string, unknown>;
  /** What all the userdata that scripts have handed to the host have in common. */
  ceiling?: Rights;
}

/** A script's variable. Unless `isExact`, it may allow less than the model says, but never more. */
export type Held = Made & { readonly name: string; readonly isExact: boolean } & (
    | { kind: "object"; subject: Subject; rights: Rights; isUserdata: boolean }
    | { kind: "view"; data: object; isWritable: boolean }
    | { kind: "value"; value: unknown }
  );

/** The globals of a VM, or an environment. */
export interface Scope extends Made {
  readonly vm: Vm;
  readonly env?: { readonly name: string; readonly table: LuaTable };
  readonly variables: Held[];
  /** Once `math.random` is seeded: the seed, and how many numbers have been drawn. */
  random?: readonly [seed: number, drawn: number];
}

export interface Vm extends Made {
  readonly name: string;
  readonly lua: Lua;
  /** The VM that it was forked or restored from. */
  readonly source?: Vm;
  /** The first of its family: a VM and its forks accept each other's tokens. */
  readonly family: string;
  readonly fuel: number | undefined;
  /** Whether it or its source had the option `seed`, which also seeds environments. */
  readonly isSeeded: boolean;
  /** Whether it or its source was restored. A bare object may then show less than the model says. */
  readonly isRestored: boolean;
  /** What all of its own userdata of an object have in common. */
  readonly userdata: Map<Subject, Rights>;
  /** The objects that have crossed into it. */
  readonly met: Set<Subject>;
  readonly classes: Map<object, Rights>;
  hasPlanted?: boolean;
  isClosed: boolean;
}

export function inCommon(first: Rights, second: Rights | undefined): Rights {
  if (!second) return first;
  return {
    read: first.read.filter((member) => second.read.includes(member)),
    write: first.write.filter((member) => second.write.includes(member)),
  };
}

export function descendsFrom(vm: Vm | undefined, ancestor: Vm): boolean {
  return vm !== undefined && (vm === ancestor || descendsFrom(vm.source, ancestor));
}
