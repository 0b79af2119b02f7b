/** Engines that start as a copy of another: forks, and new sandboxes. */

import { PageKind } from "../heap/spaces.ts";
import type { HostObject } from "../runtime/memory/owned.ts";
import { Engine, type Extras } from "./engine.ts";
import { overridden } from "./runs/call-limits.ts";
import { LuaSnapshotError } from "./snapshots/format.ts";
import { explainWhyNotCopied } from "./snapshots/index.ts";
import type { ForkOptions, LuaOptions } from "./types.ts";
import { kindOf } from "./values/host-kinds.ts";

/** A sandbox that has never run, with the options that shape its memory. */
let template: { readonly key: string; readonly engine: Engine } | undefined;
let lastKey: string | undefined;

function isUncopyable(entry: HostObject | undefined): boolean {
  return entry !== undefined && kindOf(entry.object).unforkable(entry.object) !== undefined;
}

/** Otherwise each fork would inherit the garbage, and run the same finalizers again. */
function finalizeBeforeForking(original: Engine): void {
  const { garbage, allocator } = original.vm;
  const isTable = (object: number): boolean => allocator.pages.kindAt(object) === PageKind.table;
  if (original.wasEntered && garbage.finalizers.objects.some(isTable)) {
    original.finalizeGarbage();
    // A finalizer may have had the host close it.
    original.tether.engine.comeToRest("fork");
  }
  original.wasEntered = false;
}

export function forkEngine(
  original: Engine,
  { limits, stdout, stderr, seed }: ForkOptions,
): Engine {
  const { vm, options, extras } = original;
  const isBlocked = (): boolean =>
    vm.userdata.values.some(isUncopyable) || vm.threads.hasHooks || original.resources.hasIteration;
  original.comeToRest("fork");
  finalizeBeforeForking(original);
  if (isBlocked()) {
    explainWhyNotCopied(original);
    // No script can reach what is in the way, so it is garbage that its finalizer will close, or else the host's.
    original.finalizeGarbage();
    if (isBlocked())
      throw new LuaSnapshotError(
        "cannot fork a Lua VM while the host holds an open file of it, or a coroutine with a debug hook or a host iterator",
      );
    // A finalizer may have had the host close it.
    original.tether.engine.comeToRest("fork");
  }
  const own = {
    limits: { ...overridden(options.limits, limits) },
    stdout: stdout ?? options.stdout,
    stderr: stderr ?? options.stderr,
  };
  // A restored VM's guess at its size is of no use to a fork, which knows its own.
  const fork = new Engine(
    { ...options, ...own },
    extras.expectedBytes ? { ...extras, expectedBytes: 0 } : extras,
    original,
    original.registry,
  );
  fork.seeding.apply(seed);
  return fork;
}

/** From the second sandbox in a row with such options, copying one takes less time than opening the libraries. */
export function newEngine(given: LuaOptions, extras: Extras): Engine {
  const options = { ...given, limits: { ...given.limits } };
  const { floats, tier, collector, nurserySize, gcStress, modules, libs = "sandbox" } = options;
  if (libs !== "sandbox" || extras.observeFloat) return new Engine(options, extras);
  const key = [floats, tier, collector, nurserySize, gcStress, !modules].join();
  const isRepeated = key === lastKey;
  lastKey = key;
  if (template?.key !== key) {
    if (!isRepeated) return new Engine(options, extras);
    const blank = {
      floats,
      tier,
      collector,
      nurserySize,
      gcStress,
      modules: modules && (() => undefined),
    };
    // Bad options throw here, which must leave the last template whole.
    const engine = new Engine(blank, {});
    engine.comeToRest("copy");
    template?.engine.close();
    template = { key, engine };
  }
  return new Engine(options, extras, template.engine);
}
