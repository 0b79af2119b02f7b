/** What every library's module has in common. */

import type { ExportsOf } from "../src/kernel/exports.ts";
import { PerStep } from "../src/kernel/fuel-prices.ts";
import type { Frame, Native } from "../src/runtime/frames/native.ts";
import { Vm, vmOf } from "../src/runtime/vm.ts";
import { Kind } from "../src/value/layout.ts";
import type { Output, Streams, System } from "./host.ts";
import type { SIDE_MODULES } from "./modules.wasm.ts";

export type Functions = Readonly<Record<string, Native>>;

/** A built-in stand-in for a C module. `c-modules.ts` lists them. */
export interface CModule {
  /** The loader. It gives new tables at every call, and has the upvalues of `require`. */
  readonly open: Native;
  /**
   * Every function that it can make, by its name in snapshots, which may never change. A name starts with
   * the module's own, up to any dot in that: "lfs.dir", "lfs.directory.next".
   */
  readonly functions: Functions;
  /** Whether a snapshot may give a function the slots from `first` up as upvalues. Without this, none has any. */
  acceptsUpvalues?(frame: Frame, name: string, first: number): boolean;
}

/** Stands behind a userdata that has nothing but its identity and its metatable. */
export const OPAQUE = {};

/** What the libraries keep for a VM outside its memory. */
export interface LibraryState {
  streams: Streams;
  /** Absent in a browser and in the sandbox. */
  system: System | undefined;
  areWarningsOn: boolean;
  /** Whether the debug library has got at the metatable of a userdata, which a snapshot then has to save. */
  hasShownMetatables: boolean;
  /** The functions that opening the libraries has made, by name. */
  builtins: Map<string, Native>;
}

export function stateOfLibraries(frame: Frame): LibraryState {
  return vmOf(frame) as Vm & LibraryState;
}

export const streamsOf = (frame: Frame): Streams => stateOfLibraries(frame).streams;

/** What the run has in place of the VM's standard output, if anything. */
export const outputOfRun = (frame: Frame): Output | undefined =>
  vmOf(frame).meter.budget.scope?.output as Output | undefined;

/** Stores `functions` in `table`. `prefix`, such as "math.", finds their kernel fast paths. */
export function addFunctions(
  frame: Frame,
  table: number,
  prefix: string,
  functions: Functions,
): void {
  for (const name in functions) {
    frame.rawSetField(table, name, frame.pushBuiltin(prefix + name, functions[name]));
    frame.top--;
  }
}

export function removeFields(frame: Frame, table: number, names: readonly string[]): void {
  const nil = frame.pushNil();
  for (const name of names) frame.rawSetField(table, name, nil);
  frame.top--;
}

/** The same functions, with `prefix` before each name. */
export function prefixed(prefix: string, functions: Functions): Functions {
  return Object.fromEntries(Object.entries(functions).map(([name, each]) => [prefix + name, each]));
}

/** Pushes a table of `functions` and returns its slot. */
export function pushLibrary(frame: Frame, name: string, functions: Functions): number {
  const table = frame.pushTable();
  addFunctions(frame, table, `${name}.`, functions);
  return table;
}

/** The kernel, with the `Functions` that a library has handed it. */
export function wasmOf<Functions>(frame: Frame): ExportsOf<Functions> {
  return vmOf(frame).kernel as ExportsOf<Functions>;
}

type SideModules = typeof SIDE_MODULES;

/** The Wasm of a built-in module, which is loaded at its first use. */
export function sideModuleOf<Name extends keyof SideModules>(
  frame: Frame,
  name: Name,
): ExportsOf<SideModules[Name]> {
  return vmOf(frame).kernelInstance.sideModule(name) as ExportsOf<SideModules[Name]>;
}

/** Hands the closure in `slot` to the intrinsics, through the static i32 at `address`. It lives as long as the VM. */
export function keepForKernel(frame: Frame, address: number, slot: number): void {
  const { memory, internals } = vmOf(frame);
  if (memory.get(address, 0) !== 0) return;
  internals.set(`the closure at ${address}`, frame.address(slot));
  memory.set(address, 0, frame.address(slot));
}

/** Pushes the object that the VM keeps under `name`, out of any script's reach. `make` pushes it the first time. */
export function pushKept(
  frame: Frame,
  name: string,
  kind: Kind,
  make: (frame: Frame) => number,
): number {
  const vm = vmOf(frame);
  const known = vm.internals.get(name);
  if (known !== undefined) return vm.frame.pushReference(kind, known);
  const slot = make(frame);
  frame.top = slot;
  vm.internals.set(name, frame.address(slot));
  return slot;
}

/** Pushes a table of `metamethods` that no script can get hold of, for values whose type goes by `name`. */
export function pushSealedMetatable(
  frame: Frame,
  prefix: string,
  name: string,
  metamethods: Functions,
): number {
  const metatable = pushLibrary(frame, prefix, metamethods);
  for (const field of ["__name", "__metatable"])
    frame.rawSetField(metatable, field, frame.pushString(name));
  return metatable;
}

/** The most bytes that a loop works through between two charges. */
const BATCH = 0x10000;

/** Goes through so many bytes with a charge for each batch, so that a limit can stop it. */
export function inBatches(
  frame: Frame,
  bytes: number,
  visit: (from: number, count: number) => void,
  bytesPerStep: number = PerStep.copiedBytes,
): void {
  for (let from = 0; from < bytes; from += BATCH) {
    const count = Math.min(BATCH, bytes - from);
    frame.charge(Math.floor(count / bytesPerStep));
    visit(from, count);
  }
}
